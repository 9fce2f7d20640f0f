"""What-ifs and comparisons of plans. Pages ask, and the planner answers, so that no page waits for a solver."""

from typing import Annotated

import msgspec
from sqlalchemy import select, update

from hub.core.errors import AidlineError
from hub.core.requests import Done, Request
from hub.planning.allocation.allocator import Allocator
from hub.planning.allocation.changes import Change, changes
from hub.planning.allocation.plan import Figures
from hub.planning.allocation.scenario import Scenario
from hub.planning.allocation.tradeoffs import Option, trade_offs
from hub.planning.allocation.what_if import Kind, Supposition, suppose
from hub.store import Store, Transaction
from hub.store.tables.allocation import plan_studies
from hub.supply.allocation import stored
from hub.supply.allocation.refresh import LIVE_TRIPS
from hub.supply.allocation.snapshot import read_scenario
from hub.supply.sites.lookup import find_item, find_place, find_warehouse

MOST_SUPPOSITIONS = 20
_MOST_CHANGES = 2_000
_TRADE_OFFS = "trade-offs"
_NEEDED: dict[Kind, tuple[str, ...]] = {
    "stock": ("warehouse", "item", "quantity"),
    "need": ("place", "item", "quantity"),
    "priority": ("place", "priority"),
    "route": (),
    "fair_share": ("share",),
}


class Supposed(msgspec.Struct, frozen=True):
    words: str
    supposition: Supposition


class Answer(msgspec.Struct, frozen=True):
    """`plan` is the live plan of that moment. A comparison fills `options`; a what-if fills the rest.

    `changes` holds the largest of the `changed` needs.
    """

    at: float
    plan: int
    problem: str = ""
    options: list[Option] = []
    live: Figures | None = None
    supposed: Figures | None = None
    changed: int = 0
    changes: list[Change] = []


class Study(msgspec.Struct, frozen=True):
    suppositions: list[Supposed] = []
    waiting: bool = False
    answer: Answer | None = None


class Again(Request, kw_only=True):
    pass


class Forget(Request, kw_only=True):
    """`words` are those of one supposition; without them, all are dropped."""

    words: Annotated[str, msgspec.Meta(max_length=1000)] | None = None


def compare_plans(tx: Transaction, request: Again) -> Done:
    """Have the planner work out plans with other trade-offs. The live plan stays as it is."""
    _ask(tx, _TRADE_OFFS, [])
    return Done("Working out other plans.")


def comparison(tx: Transaction) -> Study:
    """The other plans that were last worked out."""
    return _study(tx, _TRADE_OFFS)


def what_if(tx: Transaction) -> Study:
    """Your own what-if, and how it would change the plan."""
    return _study(tx, _own(tx))


def add_supposition(tx: Transaction, request: Supposition) -> Done:
    """Add one supposition to your what-if. The live plan stays as it is."""
    if missing := [name for name in _NEEDED[request.kind] if getattr(request, name) is None]:
        raise AidlineError(f"Give the {' and the '.join(missing)}.")
    if request.kind == "route" and not (request.warehouse or request.place):
        raise AidlineError("Give a warehouse, a place or both.")
    earlier = what_if(tx).suppositions
    if len(earlier) >= MOST_SUPPOSITIONS:
        raise AidlineError(f"A what-if holds at most {MOST_SUPPOSITIONS} suppositions. Remove one first.")
    supposed = _resolved(tx, request)
    _ask(tx, _own(tx), [*earlier, supposed])
    return Done(f"Trying: {supposed.words}.")


def forget_supposition(tx: Transaction, request: Forget) -> Done:
    """Drop one supposition from your what-if, or all of them."""
    kept = what_if(tx).suppositions if request.words else []
    if found := [supposed for supposed in kept if supposed.words == request.words]:
        kept.remove(found[-1])
    _ask(tx, _own(tx), kept)
    return Done("Removed from the what-if." if kept else "The what-if is empty.")


def repeat_what_if(tx: Transaction, request: Again) -> Done:
    """Work your what-if out again from the latest facts."""
    _ask(tx, _own(tx), what_if(tx).suppositions)
    return Done("Working it out again.")


def answer_studies(store: Store) -> None:
    """Answers each question that is waiting."""
    with store.read() as tx:
        study = plan_studies.c
        waiting = tx.rows(select(study.name, study.question, study.asked).where(study.answered < study.asked))
        if not waiting:
            return
        scenario, live = read_scenario(tx), stored.header(tx)
        blank = Answer(tx.now, live.id if live else 0)
    planner = Allocator(LIVE_TRIPS)
    for row in waiting:
        try:
            answer = _answer(blank, row.name, msgspec.json.decode(row.question, type=list[Supposed]), scenario, planner)
        except AidlineError as error:
            answer = msgspec.structs.replace(blank, problem=str(error))
        packed = stored.pack(answer)
        with store.write() as tx:
            tx.execute(update(plan_studies).filter_by(name=row.name).values(answered=row.asked, packed=packed))


def _answer(blank: Answer, name: str, question: list[Supposed], scenario: Scenario, planner: Allocator) -> Answer:
    if name == _TRADE_OFFS:
        return msgspec.structs.replace(blank, options=trade_offs(scenario, planner))
    if not question:
        return blank
    live = planner.plan(scenario)
    other = planner.plan(suppose(scenario, (supposed.supposition for supposed in question)))
    found = changes(live, other)
    return msgspec.structs.replace(
        blank, live=live.figures, supposed=other.figures, changed=len(found), changes=found[:_MOST_CHANGES]
    )


def _own(tx: Transaction) -> str:
    return f"what-if of {tx.actor.name}"


def _ask(tx: Transaction, name: str, suppositions: list[Supposed]) -> None:
    asked = (tx.scalar(select(plan_studies.c.asked).filter_by(name=name)) or 0) + 1
    row = {"name": name, "question": msgspec.json.encode(suppositions).decode(), "asked": asked, "answered": 0}
    tx.upsert(plan_studies, [row])


def _study(tx: Transaction, name: str) -> Study:
    if (row := tx.row(select(plan_studies).filter_by(name=name))) is None:
        return Study()
    waiting = row.answered < row.asked
    answer = None if waiting else stored.unpack(bytes(row.packed), Answer)
    return Study(msgspec.json.decode(row.question, type=list[Supposed]), waiting, answer)


def _resolved(tx: Transaction, given: Supposition) -> Supposed:
    """With ids in place of names, and put into words."""
    warehouse = find_warehouse(tx, given.warehouse) if given.warehouse else None
    place = find_place(tx, given.place) if given.place else None
    item = find_item(tx, given.item) if given.item else None
    source, target = warehouse.name if warehouse else "any warehouse", place.name if place else "any place"
    units, more = f"{abs(given.quantity or 0):,}", (given.quantity or 0) >= 0
    goods = item.name if item else ""
    words = {
        "stock": f"{source} {'gets' if more else 'loses'} {units} of {goods}",
        "need": f"{target} needs {units} {'more' if more else 'less'} of {goods}",
        "priority": f"{target} has priority {given.priority or 0:g}",
        "route": f"The way from {source} to {target} "
        + ("is closed" if given.minutes is None else f"takes {given.minutes:g} minutes"),
        "fair_share": f"The fair share is {given.share or 0:.0%}",
    }[given.kind]
    ids = {"warehouse": warehouse and warehouse.id, "place": place and place.id, "item": item and item.id}
    return Supposed(words, msgspec.structs.replace(given, **ids))
