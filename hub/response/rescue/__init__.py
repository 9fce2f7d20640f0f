"""Search and rescue, live: worksites are triaged, the hub proposes, the commander sends, and teams report."""
