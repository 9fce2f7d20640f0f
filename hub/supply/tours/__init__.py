"""A day of tours: proposing it, approving it into shipments, following it and planning it again."""
