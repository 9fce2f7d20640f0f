"""The true reason for a no: the first of the task's demands that cannot be met even if the later ones are waived."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from hub.core.words import listed
from hub.planning.dispatch.model import ALWAYS, EPSILON, Board, Period, Responder, Task
from hub.planning.dispatch.openings import find_openings
from hub.planning.dispatch.teams import candidates, earliest_team, pick_team


class Cause(StrEnum):
    SKILL = "skill"
    TEAM = "team"
    DECLINED = "declined"
    WINDOW = "window"
    OFF_DUTY = "off_duty"
    NO_WAY = "no_way"
    TOO_FAR = "too_far"
    BUSY = "busy"
    DISPLACED = "displaced"


@dataclass(frozen=True)
class Rejection:
    cause: Cause
    reason: str
    window: Period | None = None  # the earliest that would work as things stand


def explain(board: Board, task: Task) -> Rejection:
    cause, reason = _people_lacking(board, task) or _time_lacking(board, task)
    start = first_start(board, task)
    return Rejection(cause, reason, None if start is None else Period(start, start + task.duration))


def first_start(board: Board, task: Task) -> float | None:
    """When the task could start if it had no deadline."""
    open_ended = replace(task, latest=math.inf)
    found = earliest_team(open_ended, find_openings(board, open_ended, candidates(board, open_ended)))
    return None if found is None else found[0]


def _people_lacking(board: Board, task: Task) -> tuple[Cause, str] | None:
    everyone = board.responders
    if not everyone:
        return Cause.TEAM, "There are no responders."
    if unheld := sorted(task.skills.difference(*(responder.skills for responder in everyone))):
        return Cause.SKILL, f"Nobody has the skill{'s' * (len(unheld) > 1)} {listed(unheld)}."
    if pick_team(task, everyone) is None:
        return Cause.TEAM, _no_such_team(board, task)
    if pick_team(task, [responder for responder in everyone if responder.id not in task.declined]) is None:
        declined = board.names(sorted(task.declined & board.roster.keys()))
        return Cause.DECLINED, f"{declined} declined, did not answer or had to be left out, and nobody else can go."
    return None


def _no_such_team(board: Board, task: Task) -> str:
    if unknown := sorted(task.members - board.roster.keys()):
        return f"{listed(unknown)} must be on it, but cannot be called."
    if (task.team_size or 1) > len(board.responders):
        return f"It needs {task.team_size} responders, and there are only {len(board.responders)}."
    needed = len(pick_team(replace(task, team_size=None), board.responders) or ())
    if task.team_size == len(task.members) == 1:
        lacking = listed(sorted(task.skills - board.roster[min(task.members)].skills))
        return f"It is for one person, and {board.names(task.members)} lacks {lacking}."
    who = "No one person" if task.team_size == 1 else f"No team of {task.team_size}"
    chosen = f" that includes {board.names(sorted(task.members))}" if task.members else ""
    return f"{who}{chosen} covers {listed(sorted(task.skills))}; a team of {needed} would."


def _time_lacking(board: Board, task: Task) -> tuple[Cause, str]:
    opens = max(board.now, task.earliest)
    if opens > task.last_start + EPSILON:
        left = f"only {_minutes(task.latest - opens)} left" if task.latest > opens else "closed"
        return Cause.WINDOW, f"The work takes {_minutes(task.duration)}, and its window has {left}."
    willing = candidates(board, task)
    on_duty = [r for r in willing if any(shift.start <= task.latest and shift.end >= opens for shift in r.shifts)]
    ids = {responder.id for responder in on_duty}
    if pick_team(task, on_duty) is None:
        lacking = task.skills.difference(*(responder.skills for responder in on_duty))
        absent = [
            f"{r.label} ({r.absence})"
            for r in willing
            if r.id not in ids and (r.id in task.members if task.members - ids else r.skills & lacking or not lacking)
        ]
        return Cause.OFF_DUTY, f"It needs someone who is not available in its window: {listed(absent, most=3)}."
    cause, reason = _out_of_reach(board, task, on_duty)
    return cause, reason + _absent_but_near(board, task, [r for r in willing if r.id not in ids])


def _out_of_reach(board: Board, task: Task, on_duty: Sequence[Responder]) -> tuple[Cause, str]:
    tireless = _if_idle(board, [replace(responder, shifts=ALWAYS) for responder in on_duty], task)
    if tireless is None:
        return Cause.NO_WAY, "No open road leads there from where those who could do it are."
    if tireless > task.last_start + EPSILON:
        return Cause.TOO_FAR, (
            f"Too far: even leaving now, it takes {_minutes(tireless - board.now)} to get there, "
            f"which is {_minutes(tireless - task.last_start)} too late to finish within the window."
        )
    within_shifts = _if_idle(board, on_duty, task)
    if within_shifts is None or within_shifts > task.last_start + EPSILON:
        return Cause.OFF_DUTY, "The way there and the work do not fit into the shift of anyone who could do it."
    return Cause.BUSY, _clashes(board, task, on_duty)


def _absent_but_near(board: Board, task: Task, absent: Sequence[Responder]) -> str:
    """Whom a coordinator could call in."""
    able = [replace(responder, shifts=ALWAYS) for responder in absent if task.suits_alone(responder)]
    openings = sorted(find_openings(board, task, able), key=lambda opening: opening.km)
    names = list(dict.fromkeys(f"{o.responder.label} ({o.responder.absence})" for o in openings))
    return f" {listed(names, most=2)} could be there in time." if names else ""


def _if_idle(board: Board, responders: Sequence[Responder], task: Task) -> float | None:
    return first_start(replace(board, responders=responders, promises=()), task)


def _clashes(board: Board, task: Task, responders: Sequence[Responder]) -> str:
    idle = replace(board, promises=())
    could = {opening.responder.id: opening.km for opening in find_openings(idle, task, responders)}
    middle = (max(board.now, task.earliest) + task.latest) / 2
    clashes = [
        f"{board.roster[responder].label} with "
        + min(board.days[responder], key=lambda p: max(p.start - middle, middle - p.end)).task.label
        for responder in sorted(could, key=could.__getitem__)
        if board.days[responder]
    ]
    return f"Those who could get there in time are busy: {listed(clashes, most=3)}."


def _minutes(span: float) -> str:
    whole = math.ceil(span - EPSILON)
    return f"{whole} min" if whole < 120 else f"{whole // 60} h {whole % 60:02} min"
