"""The steps of a coordinator's day, and which of them comes next.

Each is worked out from what is stored, so it holds whoever took the step, on whichever page, and however often.
"""

from collections.abc import Callable
from typing import Literal

from msgspec import Struct
from sqlalchemy import func, select

from hub.core.requests import Done
from hub.core.words import count, listed
from hub.incident.settings import midnight, when
from hub.store import Transaction
from hub.store.collation import natural_order
from hub.store.tables.allocation import approvals, approved_lines
from hub.store.tables.exchange import imports, latest_submissions
from hub.store.tables.sites import warehouses
from hub.store.tables.tours import tours
from hub.store.tables.vehicles import vehicles
from hub.supply.tours.approval import why_stale
from hub.supply.tours.edits import PlanDay, plan_day
from hub.supply.tours.model import Tour
from hub.supply.tours.printed_sheets import unprinted
from hub.supply.tours.proposals import Proposal, current_proposal, needs_stamp
from hub.supply.tours.records import open_tours
from hub.supply.vehicles import list_vehicles

NEW_NEEDS = "The needs have changed since this was planned."

Name = Literal["earlier_sheets", "assessment", "plan", "approve", "print", "sheets"]


class Step(Struct):
    """`targets` are what it is to be done for, as number and name: tours, or a proposal."""

    name: Name
    state: Literal["done", "skipped", "next", "later"]
    detail: str = ""
    targets: list[tuple[int, str]] = []


class Routine(Struct):
    """`assessment_kind` is the table that the last one was imported as."""

    steps: list[Step]
    assessment_kind: str


def routine(tx: Transaction) -> Routine | None:
    """None until the hub has a warehouse and a vehicle."""
    if not all(tx.row(select(table.c.id).limit(1)) for table in (vehicles, warehouses)):
        return None
    day = _Day(tx)
    morning = day.earlier_sheets(), day.assessment(), day.plan(), day.approve(), day.paper()
    steps = [step for step in (*morning, day.sheets()) if step]
    if first := next((step for step in steps if step.state == "later"), None):
        first.state = "next"
    return Routine(steps, day.last_import.kind if day.last_import else "places")


def plan_once(tx: Transaction) -> Callable[[Transaction], Done]:
    """Plan the day, unless it is planned for the needs as they are. Two coordinators thus look at one proposal."""
    save = None if _Day(tx).is_planned else plan_day(tx, PlanDay())

    def unless_planned(tx: Transaction) -> Done:
        if save is None or _Day(tx).is_planned:
            return Done("The day has just been planned. These are its tours.", "/tours")
        return save(tx)

    return unless_planned


def why_outdated(tx: Transaction, proposal: Proposal) -> str | None:
    """Why to plan again. If it is only for new needs, the proposal can still be approved."""
    stale = why_stale(tx, proposal, proposal.tours) if proposal.is_waiting else None
    return stale or (NEW_NEEDS if proposal.needs_stamp != needs_stamp(tx) else None)


class _Day:
    def __init__(self, tx: Transaction) -> None:
        self.tx, self.midnight = tx, midnight(tx)
        self.fleet = {vehicle.id: vehicle for vehicle in list_vehicles(tx)}
        kinds = ["needs", *(["places"] if tx.row(select(latest_submissions.c.place).limit(1)) else [])]
        assessments = select(imports).where(imports.c.kind.in_(kinds))
        self.last_import = tx.row(assessments.order_by(imports.c.id.desc()).limit(1))
        unfinished = [tour for tour in open_tours(tx) if tour.ahead]
        self.overdue = [tour for tour in unfinished if tour.back_at < self.midnight]
        self.under_way = [tour for tour in unfinished if tour.back_at >= self.midnight]
        proposal = current_proposal(tx)
        self.has_tours = bool(tx.row(select(tours.c.id).where(tours.c.back_at >= self.midnight).limit(1)))
        self.proposal = proposal if proposal and (proposal.at >= self.midnight or self.under_way) else None
        self.waiting = bool(self.proposal and self.proposal.is_waiting)
        # Once the day's tours are over, new needs are for tomorrow.
        open_to_change = self.waiting or not self.has_tours or any(tour.back_at > tx.now for tour in self.under_way)
        self.outdated = why_outdated(tx, self.proposal) if self.proposal and open_to_change else None
        self.by_the_plan = not (self.has_tours or self.proposal) and self._plan_approved_today()
        self.has_begun = bool(self.has_tours or self.proposal or self.by_the_plan)
        self.is_planned = self.has_begun and not self.by_the_plan and not self.outdated

    def earlier_sheets(self) -> Step | None:
        if not self.overdue:
            return None
        stops = count(sum(len(tour.ahead) for tour in self.overdue), "stop is", "stops are")
        detail = f"{stops} not reported. Until they are, their goods count as still to be delivered."
        return Step("earlier_sheets", "later", detail, self._targets(self.overdue))

    def assessment(self) -> Step:
        if (last := self.last_import) and last.at >= self.midnight:
            return Step("assessment", "done", f"{last.file}, {when(self.tx, last.at)}, by {last.actor}.")
        if self.has_begun:
            return Step("assessment", "skipped", "None today.")
        return Step("assessment", "later", "An export from KoboToolbox or ODK, or a sheet. If there is none, go on.")

    def plan(self) -> Step:
        if self.outdated or not self.has_begun:
            detail = self.outdated or "The hub proposes each vehicle's loads and stops."
            if broken := [vehicle.name for vehicle in self.fleet.values() if not vehicle.in_service]:
                detail += f" Out of service, until you say otherwise on Tours: {listed(broken)}."
            return Step("plan", "later", detail)
        if self.by_the_plan:
            return Step("plan", "skipped", "Today's shipments were approved from the plan, without tours.")
        if not self.proposal:
            return Step("plan", "done")
        made = f"{when(self.tx, self.proposal.at)}, by {self.proposal.actor}."
        return Step("plan", "done", made if self.waiting or self.has_tours else f"{made} There is nothing to send.")

    def approve(self) -> Step:
        if self.proposal and self.waiting and not self.outdated:
            waiting = count(len(self.proposal.tours), "tour")
            return Step("approve", "later", f"{waiting}, which reserve nothing yet.", [(self.proposal.id, "")])
        if self.has_tours and not self.waiting:
            [last] = self.tx.rows(select(tours).order_by(tours.c.approved_at.desc()).limit(1))
            return Step("approve", "done", f"{when(self.tx, last.approved_at)}, by {last.actor}.")
        return self._not_yet("approve")

    def paper(self) -> Step:
        if missing := unprinted(self.tx, self.under_way):
            names = listed([name for _, name in self._targets(missing)], 6)
            return Step("print", "later", f"For {names}.", self._targets(missing))
        return Step("print", "done") if self.has_tours else self._not_yet("print")

    def sheets(self) -> Step:
        if not self.under_way:
            return Step("sheets", "done", "Every stop is reported.") if self.has_tours else self._not_yet("sheets")
        stops = count(sum(len(tour.ahead) for tour in self.under_way), "stop is", "stops are")
        detail = f"{stops} still to come. Those that a driver reports by phone or text need no entry."
        return Step("sheets", "later", detail, self._targets(self.under_way))

    def _not_yet(self, name: Name) -> Step:
        return Step(name, "skipped" if self.has_begun and not (self.waiting or self.outdated) else "later")

    def _targets(self, found: list[Tour]) -> list[tuple[int, str]]:
        targets = ((tour.id or 0, self.fleet[tour.vehicle].name) for tour in found)
        return sorted(targets, key=lambda target: natural_order(target[1]))

    def _plan_approved_today(self) -> bool:
        latest = select(func.max(approvals.c.at)).where(approvals.c.id.in_(select(approved_lines.c.approval)))
        return (self.tx.scalar(latest) or 0) >= self.midnight
