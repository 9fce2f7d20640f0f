"""Sites and needs, each shown with how far stock, shipments and the live plan cover it."""
