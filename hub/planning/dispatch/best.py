"""The default policy. It keeps every promise, but shifts or hands over work that nobody has set off for."""

from dataclasses import dataclass, replace
from random import Random

from hub.planning.dispatch.displacement import clear_room
from hub.planning.dispatch.model import Board, Placement, Promise, Task
from hub.planning.dispatch.neighbourhood import Neighbourhood, stretches_near
from hub.planning.dispatch.openings import find_openings
from hub.planning.dispatch.slots import Greedy, earliest_slots
from hub.planning.dispatch.teams import place_team

MAX_REHOMED = 4  # promises that are moved to free a team
# With more promises than this, reading the board takes much of a decision's time, so the search gets fewer rounds.
FULL_SEARCH_PROMISES = 300
LEAST_SHARE_OF_ROUNDS = 0.3


@dataclass(frozen=True)
class Best:
    """Budgets count rounds of the search, so that the same input and seed give the same answer."""

    summary = "Rearranges work that nobody has set off for, so that more tasks fit with less travel."

    fitting_rounds: int = 800  # spent only when the task does not fit at once
    improving_rounds: int = 200
    idle_credit: float = 0.25  # minutes of travel that it is worth to fill one minute that would be idle now

    def place(self, board: Board, task: Task, rng: Random) -> Placement | None:
        return self._place_alone(board, task, rng) or place_team(board, task) or self._free_a_team(board, task, rng)

    def _place_alone(self, board: Board, task: Task, rng: Random) -> Placement | None:
        slots = earliest_slots(board, task)
        if not slots and not _could_ever_fit(board, task):
            return None
        with Neighbourhood(board, task, stretches_near(board, task, slots), self.idle_credit, rng) as near:
            share = max(FULL_SEARCH_PROMISES / max(len(board.promises), FULL_SEARCH_PROMISES), LEAST_SHARE_OF_ROUNDS)
            # A few stops can be arranged in only a few ways.
            routes = near.search.fit(near.routes, 0, min(int(share * self.fitting_rounds), 4 * near.movable**2))
            if routes is None:
                return Greedy().place(board, task, rng) if slots else None
            routes = near.search.improve(routes, 0, min(int(share * self.improving_rounds), 20 * near.movable))
            promise, moved = near.promises(routes)
        return Placement(promise, _why(board, moved), moved)

    def _free_a_team(self, board: Board, task: Task, rng: Random) -> Placement | None:
        """Forms the team as if its members' movable work were not there, then finds that work new places."""
        if not task.may_need_a_team:
            return None
        room = clear_room(board, task, lambda promise: promise.movable)
        if room is None or len(room.displaced) > MAX_REHOMED:
            return None
        brief = replace(self, fitting_rounds=self.fitting_rounds // (2 * MAX_REHOMED), improving_rounds=0)
        after = replace(room, promise=replace(room.promise, pinned=True)).applied_to(board)
        moved: dict[str, Promise] = {}
        for promise in room.displaced:
            placement = brief._place_alone(after, promise.task, rng)
            if placement is None:
                return None
            after = placement.applied_to(after)
            moved |= {other.task.id: other for other in (*placement.moved, placement.promise)}
        why = f"This team covers the skills, and is free once {_count(len(moved))} moved."
        return Placement(room.promise, why, list(moved.values()))


def _could_ever_fit(board: Board, task: Task) -> bool:
    """Whether anyone could do it with all movable work out of the way. If not, no search is needed."""
    bare = replace(board, promises=[promise for promise in board.promises if not promise.movable])
    return bool(find_openings(bare, task, filter(task.suits_alone, board.responders)))


def _why(board: Board, moved: list[Promise]) -> str:
    why = "Has the skills, and this plan has the least travel and waiting of those tried."
    held = {promise.task.id: promise.responders for promise in board.promises}
    handed = sum(promise.responders != held[promise.task.id] for promise in moved)
    return f"{why} For it, {_count(handed)} handed to someone else." if handed else why


def _count(tasks: int) -> str:
    return "1 other task is" if tasks == 1 else f"{tasks} other tasks are"
