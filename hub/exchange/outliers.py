"""Points out the rows whose position or quantity looks mistyped. They are kept all the same."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import median
from typing import Any

from hub.core.sheet_rows import NeedRow
from hub.exchange.problems import some
from hub.exchange.reader import Sheet
from hub.planning.geo import Point, km

_FAR_KM = 500
_SLIP_FACTOR = 10  # a zero too many
_FEWEST_ANSWERS = 4


def note_odd_positions(sheet: Sheet[Any]) -> None:
    points = {row.id: Point(row.lat, row.lon) for row in sheet.rows if row.lat is not None}
    if at_zero := [name for name, point in points.items() if (point.lat, point.lon) == (0, 0)]:
        sheet.notes.append(f"At 0, 0, in the Atlantic; leave coordinates empty if they are not known: {some(at_zero)}.")
    if len(points) < 3:
        return
    lats, lons = zip(*points.values(), strict=True)
    # Across the 180th meridian, the middle is found among longitudes that run on past it.
    middles = Point(median(lats), median(lons)), Point(median(lats), median(lon % 360 for lon in lons))
    middle = min(middles, key=lambda middle: sum(km(middle, point) for point in points.values()))
    distances = {name: km(middle, point) for name, point in points.items()}
    usual = median(distances.values())
    if far := [name for name, distance in distances.items() if distance > max(_FAR_KM, 10 * usual)]:
        sheet.notes.append(f"Far from all the others, so check for swapped coordinates or a lost sign: {some(far)}.")


def note_odd_needs(
    sheet: Sheet[NeedRow], answers: Iterable[NeedRow], people: Mapping[str, int | None], names: Mapping[str, str | None]
) -> None:
    """Ten times what is usual among the file's `answers` for the item, both in all and for each person."""
    by_item = defaultdict(list)
    for row in answers:
        if row.quantity:
            by_item[row.item].append(row)

    def for_each_person(row: NeedRow) -> float:
        return row.quantity / (people.get(row.place) or usual_people)

    usual_people = median([*filter(None, people.values())] or [1])
    usual = {
        item: (median(row.quantity for row in rows), median(map(for_each_person, rows)))
        for item, rows in by_item.items()
        if len(rows) >= _FEWEST_ANSWERS
    }
    odd = [
        f"{row.quantity:,} {row.item} for {names.get(row.place) or row.place}, where {middle[0]:,.0f} is usual"
        for row in sheet.rows
        if (middle := usual.get(row.item))
        and row.quantity >= _SLIP_FACTOR * middle[0]
        and for_each_person(row) >= _SLIP_FACTOR * middle[1]
    ]
    if odd:
        sheet.notes.insert(0, f"Far above the others, so check for a slip: {some(odd)}.")
