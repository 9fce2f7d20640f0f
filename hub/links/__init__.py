"""How the hub hears from the field: devices, their certificates, and what they send."""
