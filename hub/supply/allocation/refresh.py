"""Keeping the stored plan in step with the facts."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from hub.core.actor import HUB, Actor
from hub.core.errors import AidlineError, Conflict
from hub.planning.allocation.allocator import Allocator
from hub.planning.allocation.changes import changes
from hub.planning.allocation.plan import Plan
from hub.planning.allocation.scenario import Remainder, Transfer
from hub.planning.needs.outlook import outlook
from hub.store import Store
from hub.store.settings import Setting
from hub.supply.allocation import stored
from hub.supply.allocation.approval import Approve, Approved, approve
from hub.supply.allocation.snapshot import minute_zero, read_snapshot, rules_stamp

# The live schedule is made again at each change, so its far end is not worth the time.
LIVE_TRIPS = 5_000
_TRIES = 3

# Why the last try at planning failed, or "".
PLAN_PROBLEM = Setting("plan_problem", str)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A snapshot is many small objects and no cycles. Searching them for cycles took a third of a plan's time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def replan(store: Store, planner: Allocator | None = None) -> int:
    """Plans from a snapshot, while others go on writing, and returns the live plan's number."""
    with store.read() as tx:
        (scenario, demand), start, rules = read_snapshot(tx), minute_zero(tx), rules_stamp(tx)
        approval, current = stored.last_approval(tx), stored.header(tx)
        basis = stored.header(tx, stored.last_approved_plan(tx)) if approval else None
        before = stored.body_of(tx, basis.id) if basis else None
        approved = stored.approved_after(tx, basis.after_approval) if basis else []
        problem = PLAN_PROBLEM.get(tx)
    if before:
        scenario = replace(scenario, remainder=_remainder(before.plan, approved))
    try:
        plan = (planner or Allocator(LIVE_TRIPS)).plan(scenario)
    except AidlineError as error:
        if str(error) != problem:
            with store.write() as tx:
                PLAN_PROBLEM.set(tx, str(error))
        raise
    body = stored.Body(start, plan, changes(before.plan, plan, approved) if before else [], outlook(scenario, demand))
    packed = stored.Packed(body, approval, rules)
    if current is not None and packed.is_stored_as(current) and not problem:
        return current.id
    with store.write() as tx:
        if problem:
            PLAN_PROBLEM.set(tx, "")
        return stored.save(tx, packed)


def _remainder(plan: Plan, approved: list[Transfer]) -> Remainder:
    taken = {(line.warehouse, line.place, line.item) for line in approved}
    left = [
        Transfer(line.warehouse, line.place, line.item, line.quantity)
        for line in plan.lines
        if (line.warehouse, line.place, line.item) not in taken
    ]
    forwarded = frozenset(move.item for move in plan.restocks if move.awaited)
    return Remainder(plan.inputs, plan.pins, approved, left, forwarded)


def approve_current(store: Store, actor: Actor = HUB, places: list[str] | None = None) -> Approved:
    """Plans and approves, for a program that has no page to look at first. It tries again if the plan moves on."""
    for _ in range(_TRIES - 1):
        with suppress(Conflict):
            return _plan_and_approve(store, actor, places)
    return _plan_and_approve(store, actor, places)


def _plan_and_approve(store: Store, actor: Actor, places: list[str] | None) -> Approved:
    plan = replan(store)
    with store.write(actor) as tx:
        approved = approve(tx, Approve(plan=plan, places=places))
        tx.audit("plan/approve", approved.message)
        return approved
