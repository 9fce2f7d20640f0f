"""The newest positions, and tracks."""

import math
from collections.abc import Collection

from msgspec import Struct
from sqlalchemy import Double, bindparam, func, literal, select

from hub.incident.positions.recorder import Kind, is_rough
from hub.planning.geo import Point, km
from hub.store import Transaction
from hub.store.bulk import among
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


_LATEST = select(*tracks.c["owner", *Position.__struct_fields__]).where(tracks.c.kind == bindparam("kind"))
_LATEST_OF = _LATEST.where(among(tracks.c.owner, "owners"))
_NUMBER = select(tracks.c.id).where(tracks.c.kind == bindparam("kind"), tracks.c.owner == bindparam("owner"))
_TRACK = (
    select(*positions.c[Position.__struct_fields__])
    .where(
        positions.c.track == _NUMBER.scalar_subquery(), positions.c.at.between(bindparam("since"), bindparam("until"))
    )
    .order_by(positions.c.at)
)
_TRACK_START = _TRACK.limit(bindparam("most"))


def latest(tx: Transaction, kind: Kind, ids: Collection[str] | None = None) -> dict[str, Position]:
    """By the id of each vehicle, responder or team that has ever reported, or of those among `ids`."""
    found = (
        tx.execute(_LATEST, {"kind": kind}) if ids is None else tx.execute(_LATEST_OF, {"kind": kind, "owners": ids})
    )
    return {row[0]: Position(*row[1:]) for row in found.all()}


def track(
    tx: Transaction, kind: Kind, id: str, since: float = 0, until: float = math.inf, *, most: int | None = None
) -> list[Position]:
    """Oldest first, both ends included. With `most`, a longer track is sampled at even steps of time."""
    wanted = {"kind": kind, "owner": id, "since": since, "until": until}
    found = (
        tx.execute(_TRACK, wanted) if most is None else tx.execute(_TRACK_START, wanted | {"most": most + 1})
    ).all()
    if most is None or len(found) <= most:
        return [Position(*row) for row in found]

    # One look-up for each step, so that a month's track costs no more than an hour's.
    number = tx.execute(_NUMBER, {"kind": kind, "owner": id}).scalar()
    within = (positions.c.track == number, positions.c.at <= until)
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
