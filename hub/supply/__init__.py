"""Goods: sites, stock, needs, allocation, vehicles and shipments."""
