"""A survey's export holds every submission so far. Only the latest for each place counts."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC
from typing import Any

from hub.core.words import count, unaccented
from hub.exchange.body import Body
from hub.exchange.cells.context import Context
from hub.exchange.cells.coordinates import split_pair
from hub.exchange.cells.dates import instant_parser
from hub.exchange.cells.text import clean, match_key
from hub.exchange.columns import Table
from hub.exchange.files.grid import Cell
from hub.exchange.layout import COORDINATES, Layout
from hub.exchange.options import ReadOptions
from hub.exchange.problems import BadCell, UnclearCell, some
from hub.planning.geo import Point, km

_REJECTED = {"rejected", "not approved", "validation_status_not_approved"}
_LONGEST_OFFLINE_S = 60 * 86_400
_SAME_PLACE_KM = 5


def keep_latest_submissions(layout: Layout, body: Body, table: Table[Any], options: ReadOptions) -> dict[int, float]:
    """Returns when each line that stays in `body` was filled in, where the file says so."""
    reviews = _columns(layout, "_validation_status", "ReviewState")
    rows = dict(zip(body.lines, body.rows, strict=True))
    if rejected := [line for line, row in rows.items() if any(clean(row[at]).lower() in _REJECTED for at in reviews)]:
        body.notes.append(f"Left out, since a reviewer rejected them: row{'s' * (len(rejected) > 1)} {some(rejected)}.")
    filled, received = _times(layout, rows, options, "end", "start"), _received(layout, rows, options)
    # A phone's clock may be wrong, but no form was filled in after it had reached the server.
    times = filled | {
        line: at for line, at in received.items() if not at - _LONGEST_OFFLINE_S <= filled.get(line, 0) <= at + 3600
    }
    key_columns = [layout.chosen[name] for name in ("place", "item", "item_name") if name in layout.chosen]
    if table.kind == "places":
        key_columns = [layout.chosen[name] for name in ("id", "name") if name in layout.chosen][:1]
    elif table.kind != "needs" or "place" not in layout.chosen:
        key_columns = []
    questions = list(layout.survey.needs) if layout.survey and table.kind == "needs" else []
    latest: dict[object, int] = {}
    answered: dict[tuple[object, int], int] = {}  # the line with a place's latest answer to each question
    moved = set()
    for line in sorted(rows.keys() - set(rejected), key=lambda line: (times.get(line, 0), line)):
        key = tuple(unaccented(match_key(clean(rows[line][at]))) for at in key_columns)
        if table.kind == "places" and any(key) and key in latest:  # a question that was skipped keeps its last answer
            skipped = {name for name, at in layout.chosen.items() if rows[line][at] == ""}
            body.carried[line] = skipped | ({"lat", "lon"} if COORDINATES in skipped else set())
            rows[line] = [old if new == "" else new for new, old in zip(rows[line], rows[latest[key]], strict=True)]
            if _far_apart(layout, rows[line], rows[latest[key]]):
                moved.add(clean(rows[line][key_columns[0]]))
        latest[key if any(key) else line] = line
        answered |= {(key if any(key) else line, at): line for at in questions if rows[line][at] != ""}
    if moved:
        body.notes.append(
            f"Submissions over {_SAME_PLACE_KM} km apart share a name, and were read as one place: "
            f"{some(sorted(moved))}. If they are different places, give each its own name."
        )
    standing = {(line, at) for (_, at), line in answered.items()}
    body.lines = sorted({*latest.values(), *answered.values()})
    for line in body.lines:
        rows[line] = ["" if at in questions and (line, at) not in standing else c for at, c in enumerate(rows[line])]
    if earlier := len(rows) - len(rejected) - len(body.lines):
        body.notes.append(f"The latest submission for each place was read, and not {count(earlier, 'earlier one')}.")
    body.rows = [rows[line] for line in body.lines]
    return {line: times[line] for line in body.lines if line in times}


def _far_apart(layout: Layout, *rows: list[Cell]) -> bool:
    try:
        if COORDINATES in layout.chosen:
            pairs = [split_pair(row[layout.chosen[COORDINATES]]) for row in rows]
        else:
            pairs = [(clean(row[layout.chosen["lat"]]), clean(row[layout.chosen["lon"]])) for row in rows]
        first, second = (Point(float(lat), float(lon)) for lat, lon in pairs)
        return km(first, second) > _SAME_PLACE_KM
    except (KeyError, ValueError):
        return False


def _columns(layout: Layout, *names: str) -> list[int]:
    headings = layout.survey.headings if layout.survey else []
    return [headings.index(name) for name in names if name in headings]


def _received(layout: Layout, rows: dict[int, list[Cell]], options: ReadOptions) -> dict[int, float]:
    return _times(layout, rows, replace(options, zone=UTC), "_submission_time", "SubmissionDate")


def _times(layout: Layout, rows: dict[int, list[Cell]], options: ReadOptions, *headings: str) -> dict[int, float]:
    """From the first of these columns that gives one."""
    times: dict[int, float] = {}
    for at in reversed(_columns(layout, *headings)):
        parse = instant_parser(Context(options, cells={row[at] for row in rows.values()}))
        for line, row in rows.items():
            with suppress(BadCell, UnclearCell):
                if isinstance(moment := parse(row[at]), float):
                    times[line] = moment
    return times
