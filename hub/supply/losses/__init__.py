"""Goods that were lost in a warehouse, on the way or at a place, and what they were worth."""
