"""One module for each `aidline simulate` command."""
