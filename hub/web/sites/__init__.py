"""The pages of warehouses, places and needs."""
