"""Who and where: users, responders, positions, roads and notices."""
