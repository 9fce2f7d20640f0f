"""The page of calls for help, and the alarm on every page."""
