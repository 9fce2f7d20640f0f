"""Warehouses, places, and the routes between them."""
