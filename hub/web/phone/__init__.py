"""The phone app, and how phones join."""
