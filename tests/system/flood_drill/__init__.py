"""Five days of a flood, played against a real hub and checked against a tally of its own."""
