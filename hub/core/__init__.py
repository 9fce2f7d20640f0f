"""Small types and helpers that every layer shares. No database and no web."""
