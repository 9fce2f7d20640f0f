"""Reports on the goods."""
