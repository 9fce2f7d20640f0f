"""The journal of scans and typed quantities, and what they mean in the order in which they were made."""
