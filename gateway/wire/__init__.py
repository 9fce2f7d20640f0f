"""The protocol between gateway and hub. docs/reference/protocol.md describes it."""
