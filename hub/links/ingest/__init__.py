"""Batches and positions on their way in. A receipt goes out only after the commit."""
