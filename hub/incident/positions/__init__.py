"""Where vehicles, responders and teams are, and have been."""

from hub.incident.positions.queries import Position, latest, track
from hub.incident.positions.recorder import Kind, record

__all__ = ["Kind", "Position", "latest", "record", "track"]
