"""One module for each `aidline` command."""
