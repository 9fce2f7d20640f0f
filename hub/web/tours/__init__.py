"""The day of tours, and the sheet of one tour."""
