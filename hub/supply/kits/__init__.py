"""Items that are made of other items."""
