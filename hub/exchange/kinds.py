"""The tables and formats by name. It imports nothing heavy, so `--help` can list them."""

from typing import Literal

from hub.core.language import N_

Format = Literal["csv", "xlsx", "geojson", "gpx", "epcis", "sqlite"]
Booking = Literal["count", "full-count", "add"]

_TABLE: tuple[Format, ...] = ("csv", "xlsx")
_ON_A_MAP: tuple[Format, ...] = (*_TABLE, "geojson")

# The first format is the one that is given when none is asked for.
EXPORTS: dict[str, tuple[Format, ...]] = {
    "warehouses": _ON_A_MAP,
    "places": _ON_A_MAP,
    "items": _TABLE,
    "stock": _TABLE,
    "needs": _TABLE,
    "rations": _TABLE,
    "routes": _TABLE,
    "kits": _TABLE,
    "pledges": _TABLE,
    "responders": _ON_A_MAP,
    "tasks": _ON_A_MAP,
    "teams": _ON_A_MAP,
    "worksites": _ON_A_MAP,
    "vehicles": _TABLE,
    "tags": _TABLE,
    "positions": (*_TABLE, "gpx"),
    "movements": (*_TABLE, "epcis"),
    "shipments": _TABLE,
    "tours": _TABLE,
    "assignments": _TABLE,
    "sites": ("geojson",),
    "assessment": ("xlsx",),
    "incident": ("sqlite", "xlsx"),
}
REPORTS = ("stock", "pipeline", "losses", "distributions", "4w", "donors", "balance")
SUFFIXES: dict[Format, str] = {
    "csv": ".csv",
    "xlsx": ".xlsx",
    "geojson": ".geojson",
    "gpx": ".gpx",
    "epcis": ".json",
    "sqlite": ".sqlite",
}
ABOUT = {
    "warehouses": "Where supplies are kept",
    "places": "Camps, villages and others that need supplies",
    "items": N_("The catalogue of supplies"),
    "stock": N_("What each warehouse holds, by item and lot"),
    "needs": "What each place has asked for, by date",
    "rations": "What each person, household or place gets, daily or once",
    "routes": "Which warehouse can reach which place",
    "kits": "The parts of each kit",
    "pledges": "What donors have promised, and how much has come",
    "responders": "People and their skills",
    "tasks": "Work for responders",
    "teams": "Search and rescue teams",
    "worksites": "Where people are trapped",
    "vehicles": "Trucks, boats and others, with their capacity and driver",
    "tags": "What each tag or badge stands for",
    "positions": "Where vehicles, responders and teams have been",
    "movements": N_("The stock ledger"),
    "shipments": N_("Each load, by item"),
    "tours": "Each stop of the approved tours",
    "assignments": "Who was sent where",
    "sites": "Warehouses, places and worksites, for a map",
    "assessment": "An XLSForm for KoboToolbox or ODK, with your places and items",
    "incident": "Everything but passwords and keys",
}
