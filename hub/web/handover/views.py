"""The shift log and the handover page."""

from typing import Annotated

from msgspec import Meta

from hub.core.actor import COORDINATE, VIEW
from hub.core.requests import Request
from hub.incident import notices, shift_log
from hub.response import handover
from hub.store import Transaction
from hub.web.frame import Area, Nav, browse, render
from hub.web.overview.views import alerts

area = Area("handover", alerts=[shift_log.alerts], searches=[shift_log.search])


class Since(Request, kw_only=True):
    """So many `hours` ago, or else the start of the shift that began so many `shifts` before the present one."""

    shifts: Annotated[int, Meta(ge=0, le=1000)] = 0
    hours: Annotated[int, Meta(ge=1, le=24 * 366)] | None = None


@area.page("/handover", VIEW, Nav("Handover", "Now", 50))
def handover_page(tx: Transaction, request: Since) -> str:
    starts = handover.shift_starts(tx)
    shift = None if request.hours else next(iter(starts[request.shifts :]), None)
    since = shift.at if shift else tx.now - (request.hours * 3600 if request.hours else handover.SHIFT_S)
    return render(
        "handover/handover.html",
        handover=handover.read_handover(tx, since),
        decisions=handover.decisions_since(tx, since, browse("decisions", per_page=15)),
        starts=starts,
        shift=shift,
        alerts=alerts(tx),
        notices=notices.unseen(tx),
    )


@area.page("/shift-log", VIEW, Nav("Shift log", "Now", 51, under="/handover"))
def shift_log_page(tx: Transaction) -> str:
    return render("handover/shift_log.html", entries=shift_log.browse_entries(tx, browse("log")))


area.query("/shift-log", shift_log.browse_entries, VIEW)
area.action("/shift-log/write", shift_log.write_entry, COORDINATE)
area.action("/shift-log/close", shift_log.close_entry, COORDINATE)
area.action("/shift-log/take-over", shift_log.take_over, COORDINATE)
