"""The hub's side of the phone app."""
