"""Maps, closures and the road map."""
