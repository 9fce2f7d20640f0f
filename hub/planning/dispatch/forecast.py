"""When promised work will really start, from where people are now."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from hub.planning.dispatch.model import EPSILON, Board, Promise, Responder

_BLOCK = 16
_MAX_PASSES = 5  # each carries a delay from one team on to the next


class Forecast(NamedTuple):
    starts: dict[str, float]  # by task; `inf` if someone has no way there or no shift for it
    legs: dict[tuple[str, str], float]  # minutes from the stop before, by task and responder


def forecast(
    board: Board,
    not_before: Callable[[Promise], float] = lambda promise: promise.start,
    left_at: Mapping[str, float] | None = None,
    responders: Collection[str] | None = None,
) -> Forecast:
    """Everyone keeps to the order of their day, and a team starts when its last member is there.

    `left_at` says when someone who has set off was at their point. Without it they are taken to be on time.
    A task that cannot start is passed by, and delays nobody.
    """
    people = [board.roster[responder] for responder in (board.roster if responders is None else responders)]
    ids = {responder.id for responder in people}
    minutes, passed_by = legs(board, ids), dict[str, float]()
    while True:
        starts = _starts(board, people, minutes, not_before, left_at)
        stuck = [promise for promise in board.promises if starts.get(promise.task.id) == math.inf]
        if not stuck:
            return Forecast(starts | passed_by, minutes)
        stuck = _surely_stuck(stuck, minutes)
        passed_by |= {promise.task.id: math.inf for promise in stuck}
        board = board.changed(drop=stuck)
        minutes |= legs(board, ids & {member for promise in stuck for member in promise.responders})


def _surely_stuck(stuck: list[Promise], minutes: Mapping[tuple[str, str], float]) -> list[Promise]:
    """The tasks that are infeasible in themselves, as against those delayed by an infeasible team task."""
    cut_off = [p for p in stuck if any(minutes.get((p.task.id, member)) == math.inf for member in p.responders)]
    teams = sorted((promise for promise in stuck if len(promise.responders) > 1), key=attrgetter("start"))
    return cut_off or teams[:1] or stuck


def _starts(
    board: Board,
    people: Sequence[Responder],
    minutes: Mapping[tuple[str, str], float],
    not_before: Callable[[Promise], float],
    left_at: Mapping[str, float] | None,
) -> dict[str, float]:
    starts = {promise.task.id: not_before(promise) for responder in people for promise in board.days[responder.id]}
    for _ in range(_MAX_PASSES):
        team_delayed = False
        for responder in people:
            ready = board.now
            for promise in board.days[responder.id]:
                task = promise.task
                leg = minutes[task.id, responder.id]
                if responder.id not in promise.set_off:
                    start = responder.first_start(ready, leg, starts[task.id], task.duration)
                elif left_at and responder.id in left_at:
                    start = max(starts[task.id], left_at[responder.id] + leg)
                else:
                    start = starts[task.id]
                team_delayed |= len(promise.responders) > 1 and start > starts[task.id] + EPSILON
                starts[task.id] = start
                if math.isfinite(start):
                    ready = max(ready, start + task.duration)
        if not team_delayed:
            break
    return starts


def legs(board: Board, responders: Collection[str]) -> dict[tuple[str, str], float]:
    return {
        (promise.task.id, responder): leg
        for responder in responders
        for promise, leg in zip(board.days[responder], _chain(board, board.roster[responder]), strict=True)
    }


def delayed(board: Board, responders: Collection[str]) -> set[str]:
    """The tasks that one of these responders cannot start at the promised time."""
    starts = forecast(board, responders=responders).starts
    return {p.task.id for r in responders for p in board.days[r] if starts[p.task.id] > p.start + 10 * EPSILON}


def _chain(board: Board, responder: Responder) -> Iterator[float]:
    """The minutes to each stop of the day. A stop that cannot be reached is passed by.

    They are asked in blocks, so that a long day needs no large matrix.
    """
    at, stops = responder.point, [promise.task.point for promise in board.days[responder.id]]
    for first in range(0, len(stops), _BLOCK):
        block = stops[first : first + _BLOCK]
        origins, row = [at, *block], 0
        km, minutes = board.travel.legs(origins[:-1], block)
        for column in range(len(block)):
            leg = responder.minutes(km.item(row, column), minutes.item(row, column))
            row = column + 1 if math.isfinite(leg) else row
            yield leg
        at = origins[row]
