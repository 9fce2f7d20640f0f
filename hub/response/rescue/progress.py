"""What teams report, by phone or through a coordinator with a radio.

A report may wait on a phone until after the team has been sent elsewhere, and several phones may send the same step.
So steps only move forward, and people and work are credited even to an assignment that has ended.
"""

from typing import Annotated, Literal

from msgspec import Meta

from hub.core.actor import Role
from hub.core.errors import AidlineError, Forbidden
from hub.core.language import N_, _, ngettext
from hub.core.phrases import Phrase, phrase, sentences, translated
from hub.core.requests import Done, Note, Request, Serial
from hub.response.rescue.assignments import STEPS, Assignment, change, credit, end, get_assignment
from hub.response.rescue.completion import finish, leave_unfinished
from hub.response.rescue.news import about, pass_on, tell_both_sides, tell_desk
from hub.response.rescue.reports import Report, check_total, count_once, get_report
from hub.response.rescue.teams import locate, team_of
from hub.response.rescue.triage import Hours, estimate_left, note_equipment
from hub.response.rescue.worksites import Worksite, get_worksite
from hub.store import Transaction
from hub.store.tables.rescue import rescue_reports

Step = Literal["accepted", "arrived", "digging"]
Count = Annotated[int, Meta(ge=0, le=10_000)]

_ENDED = N_("%(team)s no longer has %(worksite)s.")
_DISPUTED = N_("%(worksite)s is marked as finished, but %(team)s says that work is left. A coordinator decides.")
_NOW = {
    "accepted": N_("%(team)s is on the way to %(worksite)s."),
    "arrived": N_("%(team)s is at %(worksite)s."),
    "digging": N_("%(team)s is digging at %(worksite)s."),
}


class ReportStep(Request, kw_only=True):
    assignment: Serial
    step: Step


class Decline(Request, kw_only=True):
    assignment: Serial
    reason: Note = ""


class ReportProgress(Request, kw_only=True):
    """`rescued` and `deceased` count those brought out since the last report.

    `deceased_confirmed` of the dead had been confirmed alive. With `anyone_inside`, only the team has `finished`.
    """

    assignment: Serial
    rescued: Count = 0
    deceased: Count = 0
    deceased_confirmed: Count = 0
    hours_left: Hours | None = None
    heavy_equipment: bool | None = None
    finished: bool = False
    anyone_inside: bool | None = None
    notes: Note = ""


def report_step(tx: Transaction, request: ReportStep) -> Done:
    """Say that a team has accepted its assignment, has arrived, or has started to dig."""
    assignment = _own(tx, request.assignment)
    _advance(tx, assignment, request.step)
    if assignment.ended_at is None:
        return _answer(about(assignment, _NOW[assignment.state]))
    if assignment.state == "left" and tx.happened_at > assignment.ended_at:  # it has not heard that it was called away
        news = about(assignment, N_("%(team)s reported from %(worksite)s, which it no longer has."))
        tell_both_sides(tx, assignment, sentences(news, assignment.ending))
    return _answer(about(assignment, _ENDED))


def decline(tx: Transaction, request: Decline) -> Done:
    """Say that a team cannot take its worksite, or cannot go on there. The worksite goes back in the queue."""
    assignment, reason = _own(tx, request.assignment), request.reason.strip()
    if assignment.ended_at is None:
        why = sentences(reason or phrase(N_("No reason given.")))
        end(tx, assignment, "declined", why, tx.happened_at)
        tell_desk(tx, assignment, about(assignment, "%(team)s cannot do %(worksite)s: %(why)s", why=why), urgent=True)
    else:
        if reason and reason != assignment.ending:
            _add_report(tx, assignment, ReportProgress(assignment=assignment.id, notes=reason))
            pass_on(tx, assignment, reason)
        if assignment.state == "finished" and _was_finished_by_then(tx, get_worksite(tx, assignment.worksite)):
            tell_both_sides(tx, assignment, about(assignment, _DISPUTED), urgent=True)
    return _answer(about(assignment, _ENDED))


def report_progress(tx: Transaction, request: ReportProgress) -> Done:
    """Report people brought out, the hours left, heavy equipment, or that the worksite is finished."""
    assignment = _own(tx, request.assignment)
    site, dug = get_worksite(tx, assignment.worksite), request.rescued or request.deceased or request.finished
    is_for_the_record = dug or request.hours_left or request.notes.strip()
    if not is_for_the_record and request.heavy_equipment is None:
        raise AidlineError(_("The report is empty. Give the people brought out, the hours left, or a note."))
    if request.deceased_confirmed > request.deceased:
        raise AidlineError(_("More of the dead were confirmed alive than were found. Check both numbers."))
    if dug:
        _advance(tx, assignment, "digging")
    remarks, rescued = [], 0
    if is_for_the_record:
        report = _add_report(tx, assignment, request)
        remarks.append(count_once(tx, report))
        if not get_report(tx, report.id).struck_out:
            remarks += [_effect_on_count(site, report), check_total(tx, report)]
            rescued = report.rescued
        pass_on(tx, assignment, report.notes)
    remarks.append(_take_outlook(tx, site, request))
    if is_left := bool(request.finished and request.anyone_inside):
        remarks.append(leave_unfinished(tx, assignment, site))
    elif request.finished:
        remarks.append(finish(tx, assignment, site, is_searched=request.anyone_inside is False))
    if is_disputed := bool(request.hours_left and not request.finished and _was_finished_by_then(tx, site)):
        remarks.append(about(assignment, _DISPUTED))
    if news := sentences(*filter(None, remarks)):
        tell_both_sides(tx, assignment, news, urgent=is_left or is_disputed)
    is_finished = request.finished and get_worksite(tx, site.id).state == "finished"
    outcome = N_("%(worksite)s is finished.") if is_finished else N_("The report from %(worksite)s is recorded.")
    people = ngettext("%(num)s person rescued.", "%(num)s people rescued.", rescued) if rescued else ""
    return _answer(sentences(about(assignment, outcome), people, news))


def _was_finished_by_then(tx: Transaction, site: Worksite) -> bool:
    return site.state == "finished" and (site.recorded.state_at or 0) <= tx.happened_at


def _answer(text: Phrase) -> Done:
    return Done(translated(text.key, text.parameters))


def _take_outlook(tx: Transaction, site: Worksite, request: ReportProgress) -> Phrase | None:
    is_newest = not request.hours_left or estimate_left(tx, site.id, request.hours_left * 60)
    if request.heavy_equipment is not None:
        is_newest &= note_equipment(tx, site.id, request.heavy_equipment)
    key = N_("At %(worksite)s, a newer word on the hours left or the heavy equipment stands.")
    return None if is_newest else phrase(key, worksite=site.name)


def _add_report(tx: Transaction, assignment: Assignment, request: ReportProgress) -> Report:
    number = tx.add(
        rescue_reports,
        assignment=assignment.id,
        worksite=assignment.worksite,
        team=assignment.team,
        at=tx.happened_at,
        reported_by=tx.actor.name,
        left_min=request.hours_left and request.hours_left * 60,
        notes=request.notes.strip(),
        **{name: getattr(request, name) for name in ("rescued", "deceased", "deceased_confirmed", "finished")},
    )
    return get_report(tx, number)


def _effect_on_count(site: Worksite, report: Report) -> Phrase | None:
    """Where the people still inside are not simply fewer by those reported. `site` is as it was before."""
    if any(report.people) and report.at < site.recorded.counted_at:
        key = N_("%(worksite)s was counted again after this report, so its people do not come off that count.")
        return report.phrase(key)
    more_dead_than_possible = report.deceased - report.deceased_confirmed > site.possible
    if more_dead_than_possible and site.confirmed > report.rescued + report.deceased_confirmed:
        key = N_("The dead found at %(worksite)s do not come off those confirmed alive, who still count as trapped.")
        return report.phrase(key)
    return None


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
