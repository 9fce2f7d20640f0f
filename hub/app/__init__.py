"""Starts things: the command line, the hub's processes, its background jobs and the demo."""
