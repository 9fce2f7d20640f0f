"""What roads add to the first page, the search, the situation report and the phone app."""

from urllib.parse import urlencode

from sqlalchemy import select

from hub.core.language import _
from hub.core.overview import Alert, Figure, Hit, Level, Section, SetupStep
from hub.core.phone_forms import Choice, Field, PhoneForm
from hub.core.words import count, listed
from hub.incident.roads.closures import Kind, State, list_closures
from hub.incident.roads.flags import UNREACHABLE, Problem, list_flags
from hub.incident.roads.loader import current_load
from hub.incident.roads.names import find_names
from hub.incident.roads.stored import map_facts, road_map
from hub.planning.tours.modes import mode_of
from hub.store import Transaction
from hub.store.pagination import matches
from hub.store.tables.vehicles import vehicles


def alerts(tx: Transaction) -> list[Alert]:
    found = []
    if reports := list_closures(tx, State.REPORTED):
        title = f"{count(len(reports), 'road report')} to confirm"
        found.append(Alert("urgent", title, listed([report.name for report in reports], 3), reports[0].url))
    flags = list_flags(tx)
    kinds = tx.scalars(select(vehicles.c.kind).where(vehicles.c.in_service).distinct())
    # Where boats or aircraft go instead, this would sound for the whole flood. The plan warns of places with no supply.
    off_road = {mode_of(kind) for kind in kinds} & {"water", "air"}
    served = bool(off_road) and ("air" in off_road or all(flag.problem != Problem.CUT_OFF for flag in flags))
    groups: list[tuple[Level, bool, str]] = [
        ("info" if served else "urgent", True, "cannot be reached by truck"),
        ("info", False, "off the road map's network"),
    ]
    for level, unreachable, words in groups:
        if names := [flag.name for flag in flags if (flag.problem in UNREACHABLE) == unreachable]:
            found.append(Alert(level, f"{count(len(names), 'site')} {words}", listed(names, 3), "/map#flags"))
    if (load := current_load(tx)) and load.error:
        found.append(Alert("warning", "The road map was not loaded", load.error, "/roads"))
    return found


def search(tx: Transaction, words: str, most: int) -> list[Hit]:
    hits = [
        Hit("Closure", closure.name, f"{closure.state.capitalize()}. {closure.note}".strip(), closure.url)
        for closure in list_closures(tx, State.CLOSED, State.REPORTED)
        if matches(words, closure.name, closure.note)
    ]
    for found in find_names(loaded, words) if (loaded := road_map(tx)) else ():
        query = urlencode({"lat": found.lat, "lon": found.lon, "name": found.name[:200]})
        hits.append(Hit("On the map", found.name, found.detail, f"/map?{query}"))
    return hits[:most]


def section(tx: Transaction) -> Section:
    closed = list_closures(tx, State.CLOSED)
    roads = sum(closure.kind is Kind.ROAD for closure in closed)
    figures = [
        Figure("Sites cut off", sum(flag.problem in UNREACHABLE for flag in list_flags(tx))),
        Figure("Roads closed", roads),
        Figure("Flooded areas", len(closed) - roads),
        Figure("Reports to confirm", len(list_closures(tx, State.REPORTED))),
    ]
    rows: list[list[int | str]] = [[closure.name, closure.note[:80]] for closure in closed[::-1][:5]]
    return Section("Roads", "/map", figures, ["Latest closures", "Note"] if rows else [], rows)


def setup_step(tx: Transaction) -> SetupStep:
    why = "It gives real travel times, and streets on the map. Until then, travel is estimated from straight lines."
    return SetupStep("Load a road map", why, "/roads", done=map_facts(tx) is not None, optional=True)


def phone_form(tx: Transaction) -> PhoneForm:
    kinds = [Choice(Kind.ROAD, _("The road is blocked")), Choice(Kind.FLOOD, _("The area is flooded"))]
    sizes = [Choice(str(metres), f"{metres} m") for metres in (50, 200, 500, 1000)]
    fields = [
        Field("kind", _("What is wrong?"), "choice", Kind.ROAD, required=True, choices=kinds),
        Field("position", _("Where?"), "position", required=True),
        Field("radius_m", _("If flooded: how far does the water reach?"), "choice", "200", choices=sizes),
        Field("note", _("Note"), "note"),
    ]
    return PhoneForm(_("Report a blocked road or a flood"), "/closures/report", fields)
