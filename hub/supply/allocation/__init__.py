"""The live plan: keeping it up to date, steering it, and approving it into shipments."""
