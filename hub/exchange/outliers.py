"""Points out the rows whose position looks mistyped. They are kept all the same."""

from statistics import median
from typing import Any

from hub.exchange.problems import some
from hub.exchange.reader import Sheet
from hub.planning.geo import Point, km

_FAR_KM = 500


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
