"""The pages of search and rescue."""
