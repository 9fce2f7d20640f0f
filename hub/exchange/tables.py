"""The tables that a file can hold: their columns, what each may contain, and the rules that span a row."""

import re
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from edge.tags import BadTag, canonical
from hub.core import sheet_rows
from hub.core.requests import MAX_QUANTITY
from hub.exchange.cells import text
from hub.exchange.cells.context import Context, Parser
from hub.exchange.cells.coordinates import LATITUDE, LONGITUDE
from hub.exchange.cells.dates import MAX_MINUTES, day_parser, expiry_parser, instant_parser, moment_parser
from hub.exchange.cells.measures import (
    CUBIC_METRES,
    KILOGRAMS,
    KM_PER_HOUR,
    METRES,
    MINUTES,
    MULTIPLES,
    SHARES,
    Measure,
    priority_parser,
)
from hub.exchange.cells.money import currency_parser, money_parser
from hub.exchange.cells.quantities import Quantity
from hub.exchange.files.grid import Cell
from hub.exchange.problems import BadCell

R = TypeVar("R", bound=sheet_rows.Row)

MOMENTS = ("arrival_min", "earliest_min", "latest_min", "available_min", "found_min")
MINUTE_0 = "minute_0"  # the column in which an export says when its minutes count from

_SHORTEST_HOURS_MIN = 24  # so that 8 to 17 is not read as nine minutes
_COUNT_WORDS = ("number", "no", "n", "nb", "nbr", "nbre", "nombre", "numero", "num", "total", "estimated", *MULTIPLES)
_MOVERS = {
    word: words.split()[0]
    for words in ("vehicle vehicule vehiculo", "responder intervenant voluntario", "team equipe equipo")
    for word in words.split()
}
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


@dataclass(frozen=True)
class Column:
    name: str
    parser: Callable[[Context], Parser]
    required: bool = False
    textual: bool = False  # "n/a" is then a value like any other
    may_be_empty: bool = False  # a required column whose cells need not be filled
    stand_in: str | None = None  # the column that serves where this one is missing or empty
    otherwise: str | None = None  # what a required column holds if the file has none
    heading_words: Collection[str] = ()  # may stand in the heading beside the name
    adds_up: bool = False  # so a merged cell counts once, and a totals row shows its sum
    groups: bool = False  # people leave it empty to mean "as above"


@dataclass(frozen=True)
class Table(Generic[R]):
    kind: str
    row_type: type[R]
    columns: tuple[Column, ...]
    check: Callable[[R], str | None] = field(default=lambda row: None)

    def has(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    @property
    def takes_units(self) -> bool:
        """Whether its rows can hold a quantity as it was written."""
        return "written" in self.row_type.__struct_fields__

    @property
    def needed(self) -> list[str]:
        names = (column for column in self.columns if column.required and column.otherwise is None)
        return ["id or name" if column.stand_in == "name" else column.name for column in names]

    @property
    def optional(self) -> list[str]:
        spare = (column.name for column in self.columns if not column.required or column.otherwise is not None)
        return [name for name in spare if name not in ("name", MINUTE_0)]

    def requiring(self, *names: str) -> "Table[R]":
        return replace(self, columns=tuple(replace(c, required=c.required or c.name in names) for c in self.columns))


def _text(name: str, parse: Parser = text.parse_text) -> Column:
    return Column(name, lambda context: parse, textual=True)


def _yes_no(name: str) -> Column:
    return Column(name, lambda context: text.parse_yes_no)


def _reference(name: str) -> Column:
    return replace(_text(name, text.parse_id), required=True, groups=True)


def _count(name: str, least: int = 0, most: int = MAX_QUANTITY) -> Column:
    return Column(name, Measure(most, least, MULTIPLES, whole=True), heading_words=_COUNT_WORDS, adds_up=True)


def _duration(name: str, required: bool = False, above_zero: bool = False) -> Column:
    return Column(name, Measure(MAX_MINUTES, 0, MINUTES, above_zero=above_zero), required, heading_words=MINUTES)


def _moment(name: str, otherwise: str | None = "0") -> Column:
    return Column(name, moment_parser, required=True, otherwise=otherwise, heading_words=MINUTES)


def _one_of(name: str, spellings: Collection[str]) -> Column:
    """Each of `spellings` is a value, followed by other words for it. "per person" and "par jour" are read too."""
    values = {word: words.split()[0] for words in spellings for word in words.split()}

    def parse(cell: Cell) -> str:
        word = re.sub(r"^(?:per|par|por|every|each|chaque|cada|une?|una|a) ", "", text.plain(text.clean(cell)))
        if (value := values.get(word) or values.get(word.removesuffix("s"))) is None:
            raise BadCell(f"is not one of {', '.join(dict.fromkeys(values.values()))}")
        return value

    return Column(name, lambda context: parse, required=True, textual=True)


def _hours(*names: str) -> tuple[Column, ...]:
    return tuple(Column(name, moment_parser, heading_words=MINUTES) for name in names)


def _skills_parser(context: Context) -> Parser:
    """Commas separate only in a column that has no semicolons."""
    separators = ";\n" if any(";" in str(cell) for cell in context.cells) else ",|\n"
    return lambda cell: text.parse_list(cell, separators)


def _parse_kind(cell: Cell) -> str | None:
    return next(iter(text.parse_list(cell, "\n")), None)


def _parse_tag(cell: Cell) -> str | None:
    """Digits that may be a chip's UID stay as typed, since only the hub knows which tags it has seen."""
    typed = text.parse_id(cell)
    try:
        tag = canonical(typed, "barcode") if typed else None
    except BadTag as error:
        raise BadCell(f"is not a tag: {error}") from error
    return typed if typed and typed.isdigit() and len(typed) in (8, 14, 20) else tag


def _parse_mover(cell: Cell) -> str:
    word = text.plain(text.clean(cell))
    if word not in _MOVERS:
        raise BadCell("is not vehicle, responder or team")
    return _MOVERS[word]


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


_ID = replace(_text("id", text.parse_id), required=True, stand_in="name")
_NAME = _text("name")
_POSITION = Column("lat", LATITUDE), Column("lon", LONGITUDE)
_ITEM = replace(_reference("item"), stand_in="item_name")
_QUANTITY = replace(_count("quantity"), parser=Quantity(Measure(MAX_QUANTITY, 0, MULTIPLES, whole=True)), required=True)
_LOT_AND_EXPIRY = _text("lot", text.parse_lot), Column("expiry", expiry_parser)
_GIFT = _text("donor", text.parse_lot), _text("district", text.parse_lot)
_PRIORITY = Column("priority", priority_parser)
_SPEED = Column("speed_kmh", Measure(2000, 0, KM_PER_HOUR, above_zero=True), heading_words=(*KM_PER_HOUR, "km", "h"))
_SKILLS = Column("skills", _skills_parser, textual=True, may_be_empty=True)
_KILOGRAMS = Measure(10_000_000, 0, KILOGRAMS)
_MINUTE_0 = Column(MINUTE_0, instant_parser)
_PERT = _duration("optimistic_min"), _duration("likely_min"), _duration("pessimistic_min")
_ACCESS = Column("vehicle_kinds", _skills_parser, textual=True), *_hours("opens_min", "closes_min")

WAREHOUSES = Table("warehouses", sheet_rows.WarehouseRow, (_ID, *_POSITION, _NAME, *_ACCESS), _check_site)
PLACES = Table(
    "places",
    sheet_rows.PlaceRow,
    (
        _ID,
        *_POSITION,
        _NAME,
        _count("people"),
        _PRIORITY,
        _count("children"),
        _count("elderly"),
        *_PERT,
        _count("households"),
        _text("district", text.parse_lot),
        _text("pcode", text.parse_lot),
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
        _text("unit"),
        _yes_no("reusable"),
        Column("weight_kg", _KILOGRAMS, heading_words=KILOGRAMS),
        _count("minimum"),
        _yes_no("self_driving"),
        Column("volume_m3", Measure(10_000, 0, CUBIC_METRES), heading_words=CUBIC_METRES),
        replace(_count("pack", least=1), heading_words=()),
        _text("sector"),
        Column("min_share", Measure(1, 0, SHARES, advice="; write 25% or 0.25"), heading_words=SHARES),
        _count("shelf_life_days", most=3650),
        _yes_no("stays"),
        _text("requires", text.parse_id),
        _count("requires_quantity", least=1),
    ),
)
STOCK = Table(
    "stock",
    sheet_rows.StockRow,
    (
        _reference("warehouse"),
        _ITEM,
        _QUANTITY,
        *_LOT_AND_EXPIRY,
        _text("item_name"),
        _text("unit"),
        *_GIFT,
        Column("counted_on", day_parser),
    ),
)
NEEDS = Table(
    "needs",
    sheet_rows.NeedRow,
    (
        _reference("place"),
        _ITEM,
        _QUANTITY,
        _count("people"),
        _PRIORITY,
        _text("item_name"),
        Column("date", day_parser),
    ),
)
RATIONS = Table(
    "rations",
    sheet_rows.RationRow,
    (
        _ITEM,
        Column("quantity", Quantity(Measure(MAX_QUANTITY)), required=True),
        _one_of("per", _PER),
        _one_of("every", _EVERY),
        _text("place", text.parse_id),
        _text("item_name"),
    ),
)
KITS = Table(
    "kits",
    sheet_rows.KitRow,
    (_reference("kit"), _reference("item"), replace(_count("quantity", least=1), required=True)),
)
PLEDGES = Table(
    "pledges",
    sheet_rows.PledgeRow,
    (
        _reference("donor"),
        _ITEM,
        replace(_count("quantity", least=1), required=True),
        _reference("warehouse"),
        _text("id", text.parse_id),
        Column("due", day_parser),
        _text("district", text.parse_lot),
        Column("value", money_parser, heading_words=("usd", "eur", "gbp", "chf", *MULTIPLES), adds_up=True),
        Column("currency", currency_parser, stand_in="value"),
        _text("item_name"),
        _text("unit"),
    ),
)
ROUTES = Table(
    "routes",
    sheet_rows.RouteRow,
    (
        _reference("warehouse"),
        _reference("place"),
        Column("reachable", lambda context: text.parse_open, required=True, otherwise="yes"),
        _duration("minutes"),
    ),
)
RESPONDERS = Table(
    "responders",
    sheet_rows.ResponderRow,
    (_ID, *_POSITION, _SPEED, _SKILLS, _NAME, _text("phone", text.parse_id), _yes_no("on_duty"), _yes_no("by_text")),
    _check_position,
)
TASKS = Table(
    "tasks",
    sheet_rows.TaskRow,
    (
        _ID,
        *_POSITION,
        _moment("arrival_min"),
        _moment("earliest_min"),
        _moment("latest_min", otherwise=None),
        _duration("duration_min", required=True),
        _SKILLS,
        _PRIORITY,
        _count("team_size", least=1, most=1000),
        _NAME,
        _MINUTE_0,
    ),
    _check_task,
).requiring("lat", "lon", "skills")
TEAMS = Table(
    "teams", sheet_rows.TeamRow, (_ID, *_POSITION, _SPEED, _moment("available_min"), _NAME, _MINUTE_0)
).requiring("lat", "lon", "speed_kmh")
WORKSITES = Table(
    "worksites",
    sheet_rows.WorksiteRow,
    (
        _ID,
        *_POSITION,
        _moment("found_min"),
        Column("trapped", Measure(1_000_000), heading_words=_COUNT_WORDS, adds_up=True),
        _duration("setup_min"),
        _duration("service_min", above_zero=True),
        Column("loss_per_day", Measure(1, 0, SHARES, advice="; write 30% or 0.3"), heading_words=SHARES),
        Column("fema_score", Measure(1_000_000, least=-1_000_000)),
        _text("category", text.parse_lot),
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
        _text("warehouse", text.parse_id),
        _text("driver", text.parse_id),
        _text("kind", _parse_kind),
        Column("capacity_m3", Measure(100_000, 0, CUBIC_METRES, above_zero=True), heading_words=CUBIC_METRES),
        _SPEED,
        *_hours("from_min", "until_min"),
    ),
    lambda row: _check_hours("from_min and until_min", row.from_min, row.until_min),
)
TAGS = Table(
    "tags",
    sheet_rows.TagRow,
    (
        replace(_text("id", _parse_tag), required=True),
        _text("item", text.parse_id),
        _count("quantity", least=1),
        *_LOT_AND_EXPIRY,
        _text("responder", text.parse_id),
    ),
    _check_tag,
)
POSITIONS = Table(
    "positions",
    sheet_rows.PositionRow,
    (
        replace(_text("kind", _parse_mover), otherwise="vehicle"),
        _text("id", text.parse_id),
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
