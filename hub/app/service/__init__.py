"""The running hub: its processes, listeners and background jobs."""
