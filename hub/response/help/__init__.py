"""Calls for help from the field, by any link. They sound at the desk until someone answers."""
