"""From an approved plan to goods delivered, and reusable goods back in stock."""
