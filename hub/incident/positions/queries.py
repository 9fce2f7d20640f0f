"""The newest positions, and tracks."""

import math

from msgspec import Struct
from sqlalchemy import Double, bindparam, func, literal, select

from hub.incident.positions.recorder import Kind, is_rough
from hub.planning.geo import Point, km
from hub.store import Transaction
from hub.store.tables.positions import positions, tracks


class Position(Struct, frozen=True):
    at: float
    lat: float
    lon: float
    speed_kmh: float | None = None
    heading: float | None = None
    accuracy_m: float | None = None

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)

    @property
    def is_rough(self) -> bool:
        return is_rough(self.accuracy_m)

    def improves_on(self, point: Point, at: float) -> bool:
        """A rough fix replaces an older position only if it shows that they have left it."""
        return self.at >= at and not (self.is_rough and km(point, self.point) * 1000 <= (self.accuracy_m or 0))


def latest(tx: Transaction, kind: Kind) -> dict[str, Position]:
    """By the id of each vehicle, responder or team that has ever reported."""
    query = select(*tracks.c["owner", *Position.__struct_fields__]).where(tracks.c.kind == kind)
    return {owner: Position(*rest) for owner, *rest in tx.rows(query)}


def track(
    tx: Transaction, kind: Kind, id: str, since: float = 0, until: float = math.inf, *, most: int | None = None
) -> list[Position]:
    """Oldest first, both ends included. With `most`, a longer track is sampled at even steps of time."""
    number = tx.scalar(select(tracks.c.id).where(tracks.c.kind == kind, tracks.c.owner == id))
    within = (positions.c.track == number, positions.c.at <= until)
    rows = select(*positions.c[Position.__struct_fields__]).where(*within, positions.c.at >= bindparam("since"))
    found = tx.execute(rows.order_by(positions.c.at).limit(most and most + 1), {"since": since}).all()
    if most is None or len(found) <= most:
        return [Position(*row) for row in found]

    # One look-up for each step, so that a month's track costs no more than an hour's.
    first, last = found[0].at, tx.scalar(select(func.max(positions.c.at)).where(*within))
    steps = select(literal(0).label("step")).cte("steps", recursive=True)
    steps = steps.union_all(select(steps.c.step + 1).where(steps.c.step < most - 2))
    following = positions.alias()
    times = select(
        select(func.min(following.c.at))
        .where(
            following.c.track == number, following.c.at >= first + steps.c.step * ((last - first) / max(most - 1, 1))
        )
        .scalar_subquery()
    ).select_from(steps)
    sampled = select(*positions.c[Position.__struct_fields__]).where(
        positions.c.track == number, positions.c.at.in_(times.union_all(select(literal(last, Double))))
    )
    return [Position(*row) for row in tx.rows(sampled.order_by(positions.c.at))]
