"""What was handed out at places, and to how many."""
