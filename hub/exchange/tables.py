"""The tables that a file can hold: their columns, what each may contain, and the rules that span a row."""

import sys
from dataclasses import replace
from typing import Any

from hub.core import sheet_rows
from hub.core.requests import MAX_QUANTITY
from hub.exchange.cells import text
from hub.exchange.cells.coordinates import LATITUDE, LONGITUDE
from hub.exchange.cells.dates import day_parser, expiry_parser, instant_parser
from hub.exchange.cells.measures import (
    CUBIC_METRES,
    KILOGRAMS,
    KM_PER_HOUR,
    METRES,
    MULTIPLES,
    SHARES,
    Measure,
    priority_parser,
)
from hub.exchange.cells.money import currency_parser, money_parser
from hub.exchange.cells.quantities import Quantity
from hub.exchange.columns import (
    COUNT_WORDS,
    MINUTE_0,
    Column,
    Table,
    choice_column,
    count_column,
    duration_column,
    hours_columns,
    list_parser,
    moment_column,
    parse_kind,
    parse_mover,
    parse_tag,
    reference_column,
    text_column,
    yes_no_column,
)

_SHORTEST_HOURS_MIN = 24  # so that 8 to 17 is not read as nine minutes
_PER: tuple[str, ...] = (
    "person people capita head individual personne persona",
    "household hh family menage famille hogar familia",
)
_PER += ("place site camp lieu lugar sitio",)
_EVERY: tuple[str, ...] = (
    "day daily jour quotidien dia diario",
    "week weekly semaine semana",
    "month monthly mois mensuel mes mensual",
)
_EVERY += ("once one-off one-time fois unique vez unica",)


def _check_position(row: sheet_rows.WarehouseRow | sheet_rows.PlaceRow | sheet_rows.ResponderRow) -> str | None:
    if (row.lat is None) != (row.lon is None):
        return f"{'lat' if row.lat is None else 'lon'} is empty; give both coordinates, or neither"
    return None


def _check_hours(names: str, begins: float | None, ends: float | None) -> str | None:
    if ends is not None and 0 <= ends - (begins or 0) < _SHORTEST_HOURS_MIN and (begins is not None or ends > 0):
        return f"{names} leave under {_SHORTEST_HOURS_MIN} minutes; numbers are minutes, so write a time like 08:00"
    return None


def _check_site(row: sheet_rows.WarehouseRow | sheet_rows.PlaceRow) -> str | None:
    return _check_position(row) or _check_hours("opens_min and closes_min", row.opens_min, row.closes_min)


def _check_place(row: sheet_rows.PlaceRow) -> str | None:
    times = [time for time in (row.optimistic_min, row.likely_min, row.pessimistic_min) if time is not None]
    if times != sorted(times):
        return "optimistic_min, likely_min and pessimistic_min must rise in that order"
    return _check_site(row)


def _check_task(row: sheet_rows.TaskRow) -> str | None:
    if row.latest_min < row.earliest_min:
        return "latest_min is before earliest_min; if the task runs past midnight, give dates with the times"
    return None


def _check_tag(row: sheet_rows.TagRow) -> str | None:
    return "a tag needs either an item or a responder" if (row.item is None) == (row.responder is None) else None


_ID = replace(text_column("id", text.parse_id), required=True, stand_in="name")
_NAME = text_column("name")
_POSITION = Column("lat", LATITUDE), Column("lon", LONGITUDE)
_ITEM = replace(reference_column("item"), stand_in="item_name")
_QUANTITY = replace(
    count_column("quantity"), parser=Quantity(Measure(MAX_QUANTITY, 0, MULTIPLES, whole=True)), required=True
)
_LOT_AND_EXPIRY = text_column("lot", text.parse_lot), Column("expiry", expiry_parser)
_GIFT = text_column("donor", text.parse_lot), text_column("district", text.parse_lot)
_PRIORITY = Column("priority", priority_parser)
_SPEED = Column("speed_kmh", Measure(2000, 0, KM_PER_HOUR, above_zero=True), heading_words=(*KM_PER_HOUR, "km", "h"))
_SKILLS = Column("skills", list_parser, textual=True, may_be_empty=True)
_KILOGRAMS = Measure(10_000_000, 0, KILOGRAMS)
_MINUTE_0 = Column(MINUTE_0, instant_parser)
_PERT = duration_column("optimistic_min"), duration_column("likely_min"), duration_column("pessimistic_min")
_ACCESS = Column("vehicle_kinds", list_parser, textual=True), *hours_columns("opens_min", "closes_min")

WAREHOUSES = Table("warehouses", sheet_rows.WarehouseRow, (_ID, *_POSITION, _NAME, *_ACCESS), _check_site)
PLACES = Table(
    "places",
    sheet_rows.PlaceRow,
    (
        _ID,
        *_POSITION,
        _NAME,
        count_column("people"),
        _PRIORITY,
        count_column("children"),
        count_column("elderly"),
        *_PERT,
        count_column("households"),
        text_column("district", text.parse_lot),
        text_column("pcode", text.parse_lot),
        *_ACCESS,
    ),
    _check_place,
)
ITEMS = Table(
    "items",
    sheet_rows.ItemRow,
    (
        _ID,
        _NAME,
        text_column("unit"),
        yes_no_column("reusable"),
        Column("weight_kg", _KILOGRAMS, heading_words=KILOGRAMS),
        count_column("minimum"),
        yes_no_column("self_driving"),
        Column("volume_m3", Measure(10_000, 0, CUBIC_METRES), heading_words=CUBIC_METRES),
        replace(count_column("pack", least=1), heading_words=()),
        text_column("sector"),
        Column("min_share", Measure(1, 0, SHARES, advice="; write 25% or 0.25"), heading_words=SHARES),
        count_column("shelf_life_days", most=3650),
        yes_no_column("stays"),
        text_column("requires", text.parse_id),
        count_column("requires_quantity", least=1),
    ),
)
STOCK = Table(
    "stock",
    sheet_rows.StockRow,
    (
        reference_column("warehouse"),
        _ITEM,
        _QUANTITY,
        *_LOT_AND_EXPIRY,
        text_column("item_name"),
        text_column("unit"),
        *_GIFT,
        Column("counted_on", day_parser),
    ),
)
NEEDS = Table(
    "needs",
    sheet_rows.NeedRow,
    (
        reference_column("place"),
        _ITEM,
        _QUANTITY,
        count_column("people"),
        _PRIORITY,
        text_column("item_name"),
        Column("date", day_parser),
    ),
)
RATIONS = Table(
    "rations",
    sheet_rows.RationRow,
    (
        _ITEM,
        Column("quantity", Quantity(Measure(MAX_QUANTITY)), required=True),
        choice_column("per", _PER),
        choice_column("every", _EVERY),
        text_column("place", text.parse_id),
        text_column("item_name"),
    ),
)
KITS = Table(
    "kits",
    sheet_rows.KitRow,
    (reference_column("kit"), reference_column("item"), replace(count_column("quantity", least=1), required=True)),
)
PLEDGES = Table(
    "pledges",
    sheet_rows.PledgeRow,
    (
        reference_column("donor"),
        _ITEM,
        replace(_QUANTITY, parser=Quantity(Measure(MAX_QUANTITY, 1, MULTIPLES, whole=True))),
        reference_column("warehouse"),
        text_column("id", text.parse_id),
        Column("due", day_parser),
        text_column("district", text.parse_lot),
        Column("value", money_parser, heading_words=("usd", "eur", "gbp", "chf", *MULTIPLES), adds_up=True),
        Column("currency", currency_parser, stand_in="value"),
        text_column("item_name"),
        text_column("unit"),
    ),
)
ROUTES = Table(
    "routes",
    sheet_rows.RouteRow,
    (
        reference_column("warehouse"),
        reference_column("place"),
        Column("reachable", lambda context: text.parse_open, required=True, otherwise="yes"),
        duration_column("minutes"),
    ),
)
RESPONDERS = Table(
    "responders",
    sheet_rows.ResponderRow,
    (
        _ID,
        *_POSITION,
        _SPEED,
        _SKILLS,
        _NAME,
        text_column("phone", text.parse_id),
        yes_no_column("on_duty"),
        yes_no_column("by_text"),
    ),
    _check_position,
)
TASKS = Table(
    "tasks",
    sheet_rows.TaskRow,
    (
        _ID,
        *_POSITION,
        moment_column("arrival_min"),
        moment_column("earliest_min"),
        moment_column("latest_min", otherwise=None),
        duration_column("duration_min", required=True),
        _SKILLS,
        _PRIORITY,
        count_column("team_size", least=1, most=1000),
        _NAME,
        _MINUTE_0,
    ),
    _check_task,
).requiring("lat", "lon", "skills")
TEAMS = Table(
    "teams", sheet_rows.TeamRow, (_ID, *_POSITION, _SPEED, moment_column("available_min"), _NAME, _MINUTE_0)
).requiring("lat", "lon", "speed_kmh")
WORKSITES = Table(
    "worksites",
    sheet_rows.WorksiteRow,
    (
        _ID,
        *_POSITION,
        moment_column("found_min"),
        Column("trapped", Measure(1_000_000), heading_words=COUNT_WORDS, adds_up=True),
        duration_column("setup_min"),
        duration_column("service_min", above_zero=True),
        Column("loss_per_day", Measure(1, 0, SHARES, advice="; write 30% or 0.3"), heading_words=SHARES),
        Column("fema_score", Measure(1_000_000, least=-1_000_000)),
        text_column("category", text.parse_lot),
        _NAME,
        _MINUTE_0,
    ),
).requiring("lat", "lon", "trapped", "setup_min", "service_min", "loss_per_day")
VEHICLES = Table(
    "vehicles",
    sheet_rows.VehicleRow,
    (
        _ID,
        _NAME,
        Column("capacity_kg", replace(_KILOGRAMS, above_zero=True), heading_words=KILOGRAMS),
        text_column("warehouse", text.parse_id),
        text_column("driver", text.parse_id),
        text_column("kind", parse_kind),
        Column("capacity_m3", Measure(100_000, 0, CUBIC_METRES, above_zero=True), heading_words=CUBIC_METRES),
        _SPEED,
        *hours_columns("from_min", "until_min"),
    ),
    lambda row: _check_hours("from_min and until_min", row.from_min, row.until_min),
)
TAGS = Table(
    "tags",
    sheet_rows.TagRow,
    (
        replace(text_column("id", parse_tag), required=True),
        text_column("item", text.parse_id),
        count_column("quantity", least=1),
        *_LOT_AND_EXPIRY,
        text_column("responder", text.parse_id),
    ),
    _check_tag,
)
POSITIONS = Table(
    "positions",
    sheet_rows.PositionRow,
    (
        replace(text_column("kind", parse_mover), otherwise="vehicle"),
        text_column("id", text.parse_id),
        Column("time", instant_parser),
        *_POSITION,
        replace(_SPEED, parser=Measure(2000, 0, KM_PER_HOUR)),
        Column("heading", Measure(360)),
        Column("accuracy_m", Measure(sys.float_info.max, 0, METRES), heading_words=METRES),
    ),
).requiring("kind", "id", "time", "lat", "lon")

_SUPPLIES = (WAREHOUSES, PLACES, ITEMS, STOCK, NEEDS, RATIONS, ROUTES, KITS, PLEDGES)
_PEOPLE = (RESPONDERS, TASKS, TEAMS, WORKSITES)
TABLES: dict[str, Table[Any]] = {table.kind: table for table in (*_SUPPLIES, *_PEOPLE, VEHICLES, TAGS, POSITIONS)}
