"""The pages and the API for texts."""
