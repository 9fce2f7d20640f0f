"""What places ask for."""
