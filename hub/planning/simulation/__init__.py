"""Studies that compare policies on generated scenarios."""
