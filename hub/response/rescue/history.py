"""What has happened at a worksite or to a team, newest first."""

from msgspec import Struct

from hub.core.requests import Id, Request
from hub.response.rescue.assignments import Assignment, list_assignments
from hub.response.rescue.reports import Report, list_reports
from hub.store import Transaction
from hub.store.tables.rescue import rescue_reports, team_assignments


class HistoryOf(Request, kw_only=True):
    team: Id | None = None
    worksite: Id | None = None


class History(Struct):
    assignments: list[Assignment]
    reports: list[Report]


def read_history(tx: Transaction, request: HistoryOf) -> History:
    """List the assignments and reports, newest first: all, or those of one team or worksite."""
    asked = {name: value for name in ("team", "worksite") if (value := getattr(request, name))}
    return History(
        list_assignments(tx, *(team_assignments.c[name] == value for name, value in asked.items()))[::-1],
        list_reports(tx, *(rescue_reports.c[name] == value for name, value in asked.items()))[::-1],
    )
