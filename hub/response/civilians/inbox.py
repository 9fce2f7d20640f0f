"""The coordinator's inbox. A report changes nothing until a coordinator makes it a need, a task or a worksite."""

from collections import defaultdict
from typing import Annotated

from msgspec import Meta, Struct
from sqlalchemy import ColumnElement, update

from hub.core.errors import Conflict, NotFound
from hub.core.phrases import sentences
from hub.core.requests import Done, Note, Request, Serial
from hub.incident.notices import tell_responder
from hub.planning.geo import Point
from hub.response.civilians.report import URGENT, Kind, Report, State
from hub.response.civilians.submission import REPORTS
from hub.response.rescue.triage import Triage, triage_worksite
from hub.response.tasks.submission import SubmitTask, submit_task
from hub.store import Transaction
from hub.store.pagination import Browse, Page, page_of_query
from hub.store.tables.civilians import reports
from hub.supply.needs.edits import RecordNeed, record_need


class Group(Struct):
    """Reports that are likely about one thing.

    `people` is the most that one of them counts, and `people_in_all` their sum, should they be different people.
    """

    id: int
    at: float
    kind: Kind
    address: str
    text: str
    people: int | None
    point: Point | None
    reports: list[Report]
    people_in_all: int


class WhichReport(Request, kw_only=True):
    report: Serial


class Handle(Request, kw_only=True):
    """`reports` are those that the coordinator has read. Their senders see `reply`."""

    reports: Annotated[list[Serial], Meta(min_length=1, max_length=5000)]
    reply: Note = ""


class AsNeed(Handle, kw_only=True):
    need: RecordNeed


class AsTask(Handle, kw_only=True):
    task: SubmitTask


class AsWorksite(Handle, kw_only=True):
    worksite: Triage


def inbox(tx: Transaction) -> list[Group]:
    """List the new reports in groups of likely duplicates: life at risk first, then the oldest."""
    return sorted(_groups(tx, reports.c.state == "new"), key=lambda group: (group.kind not in URGENT, group.at))


def group_of(tx: Transaction, report: int) -> Group:
    found = _report(tx, report)
    return _groups(tx, reports.c.first == found.first, reports.c.handled_at == found.handled_at)[0]


def handled(tx: Transaction, browse: Browse) -> Page[Report]:
    query = REPORTS.where(reports.c.state != "new").order_by(reports.c.handled_at.desc(), reports.c.id)
    return page_of_query(tx, Report, query, browse, (reports.c.address, reports.c.text, reports.c.outcome))


def separate(tx: Transaction, request: WhichReport) -> Done:
    """Take a report out of its group."""
    others = [one.id for one in group_of(tx, request.report).reports if one.id != request.report]
    for members in filter(None, ([request.report], others)):
        tx.execute(update(reports).where(reports.c.id.in_(members)).values(first=members[0]))
        tx.execute(update(reports).where(reports.c.id == members[0]).values(likeness=""))
    return Done(f"Report {request.report} now stands alone.")


def make_need(tx: Transaction, request: AsNeed) -> Done:
    """Add what the reports ask for to a place's needs."""
    return _settle(tx, request, "accepted", record_need(tx, request.need).message)


def make_task(tx: Transaction, request: AsTask) -> Done:
    """Make a task of the reports."""
    task = submit_task(tx, request.task)
    return _settle(tx, request, "accepted", task.message, task=task.id)


def make_worksite(tx: Transaction, request: AsWorksite) -> Done:
    """Make a worksite of the reports."""
    site = triage_worksite(tx, request.worksite)
    return _settle(tx, request, "accepted", site.message, worksite=site.id)


def close(tx: Transaction, request: Handle) -> Done:
    """Close the reports without sending anything."""
    return _settle(tx, request, "closed", "Closed.")


def _settle(tx: Transaction, request: Handle, state: State, outcome: str, **made: str) -> Done:
    for number in dict.fromkeys(request.reports):
        if (report := _report(tx, number)).state != "new":
            raise Conflict(f"Report {number} has been handled already: {report.outcome}")
        values = {"state": state, "handled_at": tx.now, "outcome": outcome, "reply": request.reply, **made}
        tx.execute(update(reports).where(reports.c.id == number).values(values))
        if report.responder and request.reply:
            tell_responder(tx, report.responder, sentences(request.reply))
    return Done(f"Report {request.reports[0]}: {outcome}", go="/reports")


def _report(tx: Transaction, number: int) -> Report:
    if found := tx.first(Report, REPORTS.where(reports.c.id == number)):
        return found
    raise NotFound(f"There is no report {number}.")


def _groups(tx: Transaction, *where: ColumnElement[bool]) -> list[Group]:
    members = defaultdict(list)
    for report in tx.all(Report, REPORTS.where(*where).order_by(reports.c.id)):
        members[report.first].append(report)
    return [
        Group(
            group[0].id,
            group[0].at,
            group[0].kind,
            next((one.address for one in group if one.address), ""),
            " / ".join(dict.fromkeys(one.text for one in group if one.text)),
            max((one.people for one in group if one.people is not None), default=None),
            next((one.point for one in group if one.point), None),
            group,
            sum(one.people or 0 for one in group),
        )
        for group in members.values()
    ]
