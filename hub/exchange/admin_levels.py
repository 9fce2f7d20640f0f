"""Lists of administrative areas as places, from HXL's #adm1, #adm2… or headings such as ADM2_EN and admin2Pcode."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import zip_longest

from hub.exchange.body import Body
from hub.exchange.cells.text import clean, match_key
from hub.exchange.files.grid import Cell
from hub.exchange.layout import Layout
from hub.exchange.options import ReadOptions
from hub.exchange.problems import show, some

_DISTRICT_LEVEL = 2
_HASHTAG = re.compile(r"#adm([1-5])((?:\+\w+)*)")
_HEADING = re.compile(r"adm(?:in)?[ _]?([1-5])[ _]?(p?code|name(?:[ _][a-z]{2})?|[a-z]{2}|)")
_PLAIN_ATTRIBUTE = re.compile(r"name|code|pcode|preferred|[iv]_\w+|[a-z]{2}")


@dataclass
class Level:
    """Which columns of the file hold its names and its codes."""

    name: int | None = None
    code: int | None = None

    @property
    def columns(self) -> list[int]:
        return [index for index in (self.name, self.code) if index is not None]


@dataclass
class AdminColumns:
    """Cells for columns of the places table, each with the place in the file of the column that they came from."""

    cells: dict[str, tuple[int, list[Cell]]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_admin_levels(layout: Layout, body: Body, options: ReadOptions) -> AdminColumns:
    """In a list with no names of sites, each row is its lowest level, and rows that are totals leave `body`.

    A place's district is level 2, which the 4W reports it as. A district is thus its own.
    """
    found, levels = AdminColumns(), _levels(layout, body)
    if not levels:
        return found
    own = {index for level in levels.values() for index in level.columns}
    names_sites = "name" in layout.chosen and (layout.chosen["name"] not in own or "name" in options.columns)
    if names_sites:
        if "district" not in layout.chosen and (number := _district_level(list(levels))):
            index = levels[number].columns[0]
            found.cells["district"] = index, [row[index] for row in body.rows]
    else:
        _leave_out_totals(body, levels, found)
        _read_areas(layout, body, levels, found)
        if layout.chosen.get("id", min(own)) not in own:
            del found.cells["id"]
    found.cells = {name: cells for name, cells in found.cells.items() if name not in options.columns}
    return found


def _levels(layout: Layout, body: Body) -> dict[int, Level]:
    """From the highest to the lowest. A column that is empty is no level."""
    levels: dict[int, Level] = {}
    for index, (heading, hashtag) in enumerate(zip_longest(layout.headings, layout.hashtags, fillvalue="")):
        if tagged := _HASHTAG.fullmatch(hashtag.lower().replace(" ", "")):
            number, attributes = int(tagged[1]), tagged[2].split("+")[1:]
        elif not hashtag and (named := _HEADING.fullmatch(heading.lower())):
            number, attributes = int(named[1]), [named[2] if "code" in named[2] else "name"]
        else:
            continue
        plain = index < len(layout.headings) and all(map(_PLAIN_ATTRIBUTE.fullmatch, attributes))
        if plain and any(row[index] != "" for row in body.rows):
            level, part = levels.setdefault(number, Level()), "code" if {"code", "pcode"} & {*attributes} else "name"
            if getattr(level, part) is None:
                setattr(level, part, index)
    return dict(sorted(levels.items()))


def _district_level(levels: list[int]) -> int | None:
    return max((number for number in levels if number <= _DISTRICT_LEVEL), default=min(levels, default=None))


def _path(row: list[Cell], levels: dict[int, Level]) -> dict[int, Cell]:
    """The name, or else the code, of each level that the row fills."""
    cells = {number: [row[at] for at in level.columns if row[at] != ""] for number, level in levels.items()}
    return {number: filled[0] for number, filled in cells.items() if filled}


def _leave_out_totals(body: Body, levels: dict[int, Level], found: AdminColumns) -> None:
    """A province's row above those of its districts would count the same people twice."""
    paths = [tuple(_path(row, levels).items()) for row in body.rows]
    parents = {path[:depth] for path in paths for depth in range(1, len(path))}
    if totals := [line for line, path in zip(body.lines, paths, strict=True) if path in parents]:
        kept = [at for at, path in enumerate(paths) if path not in parents]
        body.lines[:], body.rows[:] = [body.lines[at] for at in kept], [body.rows[at] for at in kept]
        found.notes.append(f"Left out, since other rows lie within them: row{'s' * (len(totals) > 1)} {some(totals)}.")


def _read_areas(layout: Layout, body: Body, levels: dict[int, Level], found: AdminColumns) -> None:
    names: list[Cell] = []
    codes: list[Cell] = []
    districts: list[Cell] = []
    parents: list[Cell] = []
    for row in body.rows:
        path = _path(row, levels)
        *above, lowest = list(path) or [max(levels)]
        names.append(path.get(lowest, ""))
        codes.append("" if (code := levels[lowest].code) is None else row[code])
        districts.append(path.get(_district_level(list(path)) or lowest, ""))
        parents.append(path[above[-1]] if above else "")
    # Without codes, two areas of one name are told apart by the areas that they lie in.
    uses = Counter(match_key(clean(name)) for name in names)
    ids = [
        code or (f"{clean(name)}, {clean(parent)}" if parent and uses[match_key(clean(name))] > 1 else name)
        for name, code, parent in zip(names, codes, parents, strict=True)
    ]
    lowest = max(levels)
    columns = levels[lowest].columns
    found.cells |= {"id": (columns[-1], ids), "name": (columns[0], names)}
    found.cells["district"] = levels[_district_level(list(levels)) or lowest].columns[0], districts
    if any(codes):
        found.cells["pcode"] = columns[-1], codes
    if layout.chosen.get("district") not in (None, *(at for level in levels.values() for at in level.columns)):
        del found.cells["district"]
    found.notes.append(f"Each row is a place at its lowest level, as in {show(layout.label(columns[0]))}.")
