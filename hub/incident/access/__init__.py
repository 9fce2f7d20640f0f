"""Users, and the links, sessions, phones and tokens by which they are known."""
