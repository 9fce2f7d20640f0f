"""Pledges, donors, earmarks and goods received notes."""
