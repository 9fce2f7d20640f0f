"""Tasks in the live hub: submitted, promised to responders, watched, and worked through on phones."""
