"""Positions, such as the log of a GPS unit that is not connected to the hub."""

from collections import defaultdict
from dataclasses import replace
from typing import cast

from hub.core.sheet_rows import PositionRow
from hub.exchange.imports.review import NEW, SAME, Review
from hub.exchange.references import resolve
from hub.incident.positions import Kind, track
from hub.incident.positions.recorder import AHEAD_S, Row, fault, store_rows
from hub.store.tables.rescue import teams
from hub.store.tables.responders import responders
from hub.store.tables.vehicles import vehicles


def review_positions(review: Review) -> None:
    tx, sheet = review.tx, review.sheet
    rows: list[PositionRow] = []
    for kind, table in (("vehicle", vehicles), ("responder", responders), ("team", teams)):
        part = replace(sheet, rows=[row for row in sheet.rows if row.kind == kind])
        resolve(part, "id", review.directory(kind, table).existing)
        rows += part.rows
    sheet.rows = rows
    times = defaultdict(list)
    for row in rows:
        times[row.kind, row.id].append(row.time)
        if problem := fault(row.lat, row.lon) or (row.time > tx.now + AHEAD_S and "time is in the future"):
            sheet.refuse(row, problem)
    # A time loses its last digits on the way through a file, and must still be known again.
    seen = {
        (kind, name): {_tick(fix.at) for fix in track(tx, cast(Kind, kind), name, min(own) - 1, max(own) + 1)}
        for (kind, name), own in times.items()
    }
    new: defaultdict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in rows:
        ticks, tick = seen[row.kind, row.id], _tick(row.time)
        known = not ticks.isdisjoint((tick - 1, tick, tick + 1))
        review.outcomes.append(SAME if known else NEW)
        if not known:
            ticks.add(tick)
            fix = (row.time, row.lat, row.lon, row.speed_kmh, row.heading, row.accuracy_m or None)
            new[row.kind, row.id].append(fix)
    review.sum_up("position")
    review.steps.append(lambda: store_rows(tx, new))


def _tick(at: float) -> int:
    return round(at * 1000)
