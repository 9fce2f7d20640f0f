"""What teams report, by phone or through a coordinator with a radio.

A report may wait on a phone until after the team has been sent elsewhere, and several phones may send the same step.
So steps only move forward, and people and work are credited even to an assignment that has ended.
"""

from typing import Annotated, Literal

from msgspec import Meta, Struct
from sqlalchemy import ColumnElement, select, update

from hub.core.actor import Role
from hub.core.errors import AidlineError, Forbidden, NotFound
from hub.core.language import N_, _, ngettext
from hub.core.phrases import phrase, sentences
from hub.core.requests import Done, Note, Request, Serial
from hub.incident.notices import tell_coordinators
from hub.incident.settings import when
from hub.response.rescue.assignments import STEPS, Assignment, change, credit, end, get_assignment
from hub.response.rescue.command import mark_state
from hub.response.rescue.links import worksite_url
from hub.response.rescue.teams import locate, team_of
from hub.response.rescue.triage import Hours, estimate_left
from hub.response.rescue.worksites import get_worksite
from hub.store import Transaction
from hub.store.tables.rescue import rescue_reports, teams, worksites

Step = Literal["accepted", "arrived", "digging"]
Count = Annotated[int, Meta(ge=0, le=10_000)]


class ReportStep(Request, kw_only=True):
    assignment: Serial
    step: Step


class Decline(Request, kw_only=True):
    assignment: Serial
    reason: Note = ""


class ReportProgress(Request, kw_only=True):
    """`rescued` and `deceased` count those brought out since the last report."""

    assignment: Serial
    rescued: Count = 0
    deceased: Count = 0
    hours_left: Hours | None = None
    heavy_equipment: bool | None = None
    finished: bool = False
    notes: Note = ""


class StrikeOut(Request, kw_only=True):
    report: Serial


class Report(Struct):
    id: int
    worksite: str
    team: str
    team_name: str
    worksite_name: str
    at: float
    reported_by: str
    rescued: int
    deceased: int
    left_min: float | None
    notes: str
    struck_out: bool


def list_reports(tx: Transaction, *where: ColumnElement[bool]) -> list[Report]:
    names = teams.c.name.label("team_name"), worksites.c.name.label("worksite_name")
    query = select(rescue_reports, *names).join(teams).join(worksites).where(*where)
    return tx.all(Report, query.order_by(rescue_reports.c.at, rescue_reports.c.id))


def report_step(tx: Transaction, request: ReportStep) -> Done:
    """Say that a team has accepted its assignment, has arrived, or has started to dig."""
    assignment = _own(tx, request.assignment)
    _advance(tx, assignment, request.step)
    names = {"team": assignment.team_name, "worksite": assignment.worksite_name}
    if assignment.ended_at is not None:
        return Done(_("%(team)s no longer has %(worksite)s.", **names))
    if assignment.state == "accepted":
        return Done(_("%(team)s is on the way to %(worksite)s.", **names))
    if assignment.state == "arrived":
        return Done(_("%(team)s is at %(worksite)s.", **names))
    return Done(_("%(team)s is digging at %(worksite)s.", **names))


def decline(tx: Transaction, request: Decline) -> Done:
    """Say that a team cannot take its worksite, or cannot go on there. The worksite goes back in the queue."""
    assignment = _own(tx, request.assignment)
    if assignment.ended_at is None:
        why = sentences(request.reason.strip() or phrase(N_("No reason given.")))
        end(tx, assignment, "declined", why, tx.happened_at)
        if tx.actor.role is Role.RESPONDER:
            names = {"team": assignment.team_name, "worksite": assignment.worksite_name}
            news = phrase("%(team)s cannot do %(worksite)s: %(why)s", **names, why=why)
            tell_coordinators(tx, news, worksite_url(assignment.worksite), urgent=True)
    return Done(_("%(team)s no longer has %(worksite)s.", team=assignment.team_name, worksite=assignment.worksite_name))


def report_progress(tx: Transaction, request: ReportProgress) -> Done:
    """Report people brought out, the hours left, heavy equipment, or that the worksite is finished."""
    assignment, notes = _own(tx, request.assignment), request.notes.strip()
    site, left_min = assignment.worksite, request.hours_left and request.hours_left * 60
    dug = request.rescued or request.deceased or request.finished
    if not (dug or left_min or notes or request.heavy_equipment is not None):
        raise AidlineError(_("The report is empty. Give the people brought out, the hours left, or a note."))
    if dug:
        _advance(tx, assignment, "digging")
    if request.rescued or request.deceased or left_min or notes:
        said = {"rescued": request.rescued, "deceased": request.deceased, "left_min": left_min, "notes": notes}
        tx.add(
            rescue_reports, worksite=site, team=assignment.team, at=tx.happened_at, reported_by=tx.actor.name, **said
        )
    if left_min:
        estimate_left(tx, site, left_min)
    if request.heavy_equipment is not None:
        tx.execute(update(worksites).where(worksites.c.id == site).values(heavy_equipment=request.heavy_equipment))
    names = {"worksite": assignment.worksite_name}
    message = _("The report from %(worksite)s is recorded.", **names)
    if request.finished and _finish(tx, assignment):
        message = _("%(worksite)s is finished.", **names)
    if request.rescued:
        message += " " + ngettext("%(num)d person rescued.", "%(num)d people rescued.", request.rescued)
    return Done(message)


def strike_out(tx: Transaction, request: StrikeOut) -> Done:
    """Strike out a report that was wrong or was sent twice. Its people no longer count."""
    for report in list_reports(tx, rescue_reports.c.id == request.report):
        tx.execute(update(rescue_reports).where(rescue_reports.c.id == report.id).values(struck_out=True))
        return Done(
            f"{report.team_name}'s report of {report.rescued} rescued and {report.deceased} dead is struck out."
        )
    raise NotFound(f"There is no report {request.report}.")


def _own(tx: Transaction, number: int) -> Assignment:
    assignment = get_assignment(tx, number)
    if tx.actor.role is Role.RESPONDER and team_of(tx, tx.actor.require_responder()) != assignment.team:
        raise Forbidden(_("This assignment is another team's."))
    return assignment


def _advance(tx: Transaction, assignment: Assignment, step: Step) -> None:
    at, ended_at = max(tx.happened_at, assignment.sent_at), assignment.ended_at
    if ended_at is not None and at > ended_at:
        return
    if step != "accepted" and (assignment.arrived_at is None or at < assignment.arrived_at):
        change(tx, assignment, arrived_at=at)
        locate(tx, assignment.team, assignment.point, at)
    if step == "digging" and (assignment.started_at is None or at < assignment.started_at):
        change(tx, assignment, started_at=at)
    if ended_at is not None:
        credit(tx, assignment, ended_at)
    elif STEPS.index(step) > STEPS.index(assignment.state):
        change(tx, assignment, state=step)


def _finish(tx: Transaction, assignment: Assignment) -> bool:
    """False if a coordinator has decided otherwise since the team said so. They hear of any such clash."""
    site, url = get_worksite(tx, assignment.worksite), worksite_url(assignment.worksite)
    if site.state == "finished":
        return True
    news = "%(team)s reported %(worksite)s finished at %(time)s"
    facts = {"team": assignment.team_name, "worksite": site.name, "time": when(tx, tx.happened_at)}
    if (site.recorded.state_at or 0) > tx.happened_at:
        news += ". It stays %(state)s, as was decided since."
        tell_coordinators(tx, phrase(news, **facts, state=site.state.replace("_", " ")), url)
        return False
    if site.assignment and site.assignment.team != assignment.team:
        news += ", so %(other)s is no longer needed there."
        tell_coordinators(tx, phrase(news, **facts, other=site.assignment.team_name), url, urgent=True)
    mark_state(tx, site.id, "finished", phrase(N_("Finished by %(team)s."), team=assignment.team_name), tx.happened_at)
    return True
