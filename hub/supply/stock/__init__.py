"""What is where: items, tags, scans, and the ledger that follows from them."""
