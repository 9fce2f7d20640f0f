"""One conversation in short texts, whichever carrier moves them: assignments out, and a few words back."""
