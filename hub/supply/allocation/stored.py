"""Plans in the store."""

import hashlib
import zlib
from itertools import starmap
from typing import TypeVar

import msgspec
from sqlalchemy import delete, func, select, update

from hub.planning.allocation.changes import Change
from hub.planning.allocation.plan import Plan, Restock
from hub.planning.allocation.scenario import Transfer
from hub.planning.needs.outlook import Outlook
from hub.store import Transaction
from hub.store.tables.allocation import approvals, approved_lines, plan_parts, plans
from hub.supply.allocation.live_plan import LivePlan

T = TypeVar("T")

_FORMAT = b"\x02"
_KEPT_PLANS = 100


class Header(msgspec.Struct, frozen=True):
    id: int
    made_at: float
    after_approval: int
    rules: str
    lines_digest: str
    body_digest: str


class Body(msgspec.Struct, frozen=True):
    """`start` is the plan's minute 0. `changes` are those since the last approval."""

    start: float
    plan: Plan
    changes: list[Change]
    outlook: Outlook = msgspec.field(default_factory=Outlook)


def pack(value: object) -> bytes:
    return _FORMAT + zlib.compress(msgspec.msgpack.encode(value), 1)


def unpack(packed: bytes | None, kind: type[T]) -> T | None:
    """None for another release's format: the planner then makes the value again."""
    if packed is None or packed[:1] != _FORMAT:
        return None
    return msgspec.msgpack.decode(zlib.decompress(packed[1:]), type=kind)


class Packed:
    """A plan made ready to store, outside the write transaction."""

    def __init__(self, body: Body, after_approval: int, rules: str) -> None:
        self.after_approval, self.rules = after_approval, rules
        self.lines = pack([(line.warehouse, line.place, line.item, line.quantity) for line in body.plan.lines])
        self.restocks, self.body = pack(body.plan.restocks), pack(body)
        parts = self.lines + self.restocks, self.body
        self.lines_digest, self.body_digest = (hashlib.sha256(part).hexdigest() for part in parts)

    def proposes_the_same_as(self, header: Header) -> bool:
        return (header.after_approval, header.lines_digest) == (self.after_approval, self.lines_digest)

    def is_stored_as(self, header: Header) -> bool:
        return self.proposes_the_same_as(header) and (header.rules, header.body_digest) == (
            self.rules,
            self.body_digest,
        )


def header(tx: Transaction, plan: int | None = None) -> Header | None:
    """That of `plan`, or of the live plan."""
    query = select(plans).order_by(plans.c.id.desc()).limit(1)
    return tx.first(Header, query if plan is None else query.where(plans.c.id == plan))


def save(tx: Transaction, packed: Packed) -> int:
    """A plan keeps its number for as long as it proposes the same lines."""
    last = header(tx)
    if last is not None and packed.proposes_the_same_as(last):
        plan = last.id
        tx.execute(update(plans).where(plans.c.id == plan).values(rules=packed.rules, body_digest=packed.body_digest))
    else:
        plan = tx.add(
            plans,
            made_at=tx.now,
            after_approval=packed.after_approval,
            rules=packed.rules,
            lines_digest=packed.lines_digest,
            body_digest=packed.body_digest,
        )
        tx.add(plan_parts, plan=plan, part="lines", packed=packed.lines)
        tx.add(plan_parts, plan=plan, part="restocks", packed=packed.restocks)
    tx.upsert(plan_parts, [{"plan": plan, "part": "body", "packed": packed.body}])
    whole = [plan, last_approved_plan(tx) or plan]
    tx.execute(delete(plan_parts).where(plan_parts.c.part == "body", plan_parts.c.plan.not_in(whole)))
    tx.execute(delete(plans).where(plans.c.id <= plan - _KEPT_PLANS, plans.c.id.not_in(whole)))
    return plan


def _part(tx: Transaction, plan: int, part: str) -> bytes | None:
    packed = tx.scalar(select(plan_parts.c.packed).where(plan_parts.c.plan == plan, plan_parts.c.part == part))
    return None if packed is None else bytes(packed)


def lines_of(tx: Transaction, plan: int) -> list[Transfer]:
    return list(starmap(Transfer, unpack(_part(tx, plan, "lines"), list[tuple[str, str, str, int]]) or []))


def restocks_of(tx: Transaction, plan: int) -> list[Restock]:
    return unpack(_part(tx, plan, "restocks"), list[Restock]) or []


def body_of(tx: Transaction, plan: int) -> Body | None:
    return unpack(_part(tx, plan, "body"), Body)


# Unpacking a large plan takes longer than drawing a page of it, so each process keeps the last one.
_last_read: list[tuple[Header, LivePlan]] = []


def live_plan(tx: Transaction) -> LivePlan | None:
    """None until the planner has run."""
    if (latest := header(tx)) is None:
        return None
    for known, live in _last_read[:]:
        if known == latest:
            return live
    if (body := body_of(tx, latest.id)) is None:
        return None
    live = LivePlan(latest.id, latest.made_at, body.start, body.plan, body.changes, body.outlook)
    _last_read[:] = [(latest, live)]
    return live


def last_approval(tx: Transaction) -> int:
    return int(tx.scalar(select(func.max(approvals.c.id))) or 0)


def last_approved_plan(tx: Transaction) -> int | None:
    plan: int | None = tx.scalar(select(approvals.c.plan).order_by(approvals.c.id.desc()).limit(1))
    return plan


def approved_after(tx: Transaction, approval: int) -> list[Transfer]:
    line = approved_lines.c
    query = select(line.warehouse, line.place, line.item, line.quantity).where(line.approval > approval)
    return list(starmap(Transfer, tx.rows(query)))
