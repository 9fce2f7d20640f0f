"""The planners' input from a folder of sheets, for the commands that need no hub."""
