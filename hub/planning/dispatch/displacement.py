"""Making room for a task by taking other promises off the board."""

from collections.abc import Callable, Sequence

from hub.core.words import listed
from hub.planning.dispatch.forecast import delayed
from hub.planning.dispatch.model import Board, Placement, Promise, Task
from hub.planning.dispatch.openings import Opening, find_openings
from hub.planning.dispatch.teams import candidates, earliest_team, promise_of


def outranked(board: Board, task: Task) -> Callable[[Promise], bool]:
    """Only a higher priority displaces a promise."""
    return lambda promise: promise.task.priority < task.priority and (board.may_interrupt or not promise.set_off)


def displace(board: Board, task: Task) -> Placement | None:
    gives_way = outranked(board, task)
    return clear_room(board, task, gives_way) if any(map(gives_way, board.promises)) else None


def clear_room(board: Board, task: Task, gives_way: Callable[[Promise], bool]) -> Placement | None:
    """The least harmful way: work not yet begun before running work, and the lowest priority first."""
    kept: set[str] = set()
    while True:
        openings = find_openings(
            board, task, candidates(board, task), lambda promise: promise.task.id not in kept and gives_way(promise)
        )
        found = _least_harmful(task, openings)
        if found is None:
            return None
        displaced = list({p.task.id: p for opening in found[1] for p in opening.displaces}.values())
        labels = listed([promise.task.label for promise in displaced])
        why = f"Nobody was free in time, so it takes the place of {labels}, of lower priority."
        placement = Placement(promise_of(task, *found), why, displaced=displaced)
        # A displaced team's other members go on from somewhere else, which can make their next task late.
        teams = [promise for promise in displaced if len(promise.responders) > 1]
        members = {member for promise in teams for member in promise.responders}
        if delayed(placement.applied_to(board), members) <= delayed(board, members):
            return placement
        kept.update(promise.task.id for promise in teams)


def _harm(opening: Opening) -> tuple[bool, float]:
    displaced = opening.displaces
    return any(promise.set_off for promise in displaced), max((p.task.priority for p in displaced), default=0)


def _least_harmful(task: Task, openings: Sequence[Opening]) -> tuple[float, list[Opening]] | None:
    harms = [_harm(opening) for opening in openings]
    for level in sorted(set(harms)):
        allowed = [opening for opening, harm in zip(openings, harms, strict=True) if harm <= level]
        for count in sorted({len(opening.displaces) for opening in allowed}):
            if found := earliest_team(task, (opening for opening in allowed if len(opening.displaces) <= count)):
                return found
    return None
