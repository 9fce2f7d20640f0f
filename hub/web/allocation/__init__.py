"""The pages of the live plan."""
