"""The first page, the search and the situation report."""
