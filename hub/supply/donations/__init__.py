"""Donors, their pledges and earmarks, and the receipt of their goods."""
