"""The pages of stock, and the Scan page."""
