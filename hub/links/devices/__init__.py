"""Gateways and tracker apps: adding, setting up, watching and revoking them."""
