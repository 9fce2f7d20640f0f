"""What a sender is told of their report. It follows the task or worksite that was made of it."""

from typing import NamedTuple

from sqlalchemy import select

from hub.core.language import N_
from hub.incident.map_layers import Tone
from hub.response.civilians.report import Report
from hub.response.rescue.assignments import open_at_worksite
from hub.response.rescue.worksites import get_worksite
from hub.store import Transaction
from hub.store.tables.tasks import tasks


class Standing(NamedTuple):
    """Once it `has_ended`, the coordinator's first answer is out of date."""

    words: str
    tone: Tone
    has_ended: bool = False


_ARRANGING = Standing(N_("A coordinator has read it and is arranging help."), "good")
_COMING = Standing(N_("Someone is on the way, or there."), "good")
_WAITING = Standing(N_("A coordinator has read it, but nobody is free to come yet."), "warn")
_NOT_COMING = Standing(N_("No help is on its way any more. If you still need help, send a new report."), "bad", True)
_DONE = Standing(N_("Responders say that this is done. If you still need help, send a new report."), "info", True)
_UNACCOUNTED = Standing(
    N_("The team has stopped, but not everyone is accounted for. The coordinators have been alerted."), "warn", True
)
_OF_REPORT = {
    "new": Standing(N_("It has arrived. A coordinator has not answered yet."), "info"),
    "accepted": Standing(
        N_("A coordinator has read it and noted what you need. No help has been promised yet."), "info"
    ),
    "closed": Standing(N_("A coordinator has closed it. If you still need help, send a new report."), "warn"),
}
_OF_TASK = {
    "waiting": _WAITING,
    "assigned": _ARRANGING,
    "under_way": _COMING,
    "done": _DONE,
}
_OF_WORKSITE = {
    "open": _ARRANGING,
    "on_hold": Standing(N_("The rescue is on hold for now. It has not been forgotten."), "warn", True),
    "finished": _DONE,
}


def standing(tx: Transaction, report: Report) -> Standing:
    if report.task is not None:
        return _OF_TASK.get(tx.scalar(select(tasks.c.state).where(tasks.c.id == report.task)), _NOT_COMING)
    if report.worksite is not None:
        if (there := open_at_worksite(tx, report.worksite)) and there.state != "sent":
            return _COMING
        site = get_worksite(tx, report.worksite)
        return _UNACCOUNTED if site.unaccounted else _OF_WORKSITE.get(site.state, _NOT_COMING)
    return _OF_REPORT[report.state]
