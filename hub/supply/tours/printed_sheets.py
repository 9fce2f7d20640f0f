"""Which tour sheets are on paper, so that one which a replan has outdated is printed again."""

import hashlib
from typing import Annotated

from msgspec import Meta

from hub.core.requests import Done, Id, Request
from hub.core.words import count
from hub.incident.settings import midnight
from hub.store import Transaction
from hub.store.settings import Setting
from hub.supply.tours.model import Tour
from hub.supply.tours.records import open_tours

# The edition that was last printed of each open tour.
_PRINTED = Setting("printed_sheets", dict[int, str])


class MarkPrinted(Request, kw_only=True):
    """The edition that was on the page, by tour."""

    editions: Annotated[dict[int, Id], Meta(max_length=1000)]


def edition(tour: Tour) -> str:
    """Changes with the stops and their shipments, but not as the tour is driven."""
    stops = [(stop.site, [(load.role.value, load.number) for load in stop.shown]) for stop in tour.stops if stop.shown]
    return hashlib.sha256(repr(stops).encode()).hexdigest()[:16]


def unprinted(tx: Transaction, tours: list[Tour]) -> list[Tour]:
    """A tour that has begun counts only if its driver has an outdated sheet, and will be back to load.

    One that should be over by now does not count.
    """
    printed, since = _PRINTED.get(tx), midnight(tx)

    def is_wanted(tour: Tour) -> bool:
        if tour.back_at < tx.now:
            return False
        has_begun = any((stop.done_at or 0) >= since for stop in tour.done)
        return not has_begun or (tour.id in printed and any(stop.kind == "load" for stop in tour.ahead))

    return [tour for tour in tours if tour.ahead and printed.get(tour.id or 0) != edition(tour) and is_wanted(tour)]


def mark_printed(tx: Transaction, request: MarkPrinted) -> Done:
    """Note that tour sheets were printed."""
    printed, still_open = _PRINTED.get(tx) | request.editions, {tour.id for tour in open_tours(tx)}
    _PRINTED.set(tx, {tour: seen for tour, seen in printed.items() if tour in still_open})
    return Done(f"Noted {count(len(request.editions), 'tour sheet')} as printed.")
