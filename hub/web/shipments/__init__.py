"""The pages of shipments and vehicles."""
