"""The road map, closures and floods of the live hub, and the travel times that follow from them."""

from hub.incident.roads.travel_times import TRAVEL_TABLES, travel

__all__ = ["TRAVEL_TABLES", "travel"]
