"""The pages about responders."""
