"""Import and export on the page."""
