"""Turning all or part of a plan into shipments."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import asdict
from sqlalchemy import select

from hub.core.errors import AidlineError, Conflict
from hub.core.requests import Done, Id, Request, Serial
from hub.core.words import count, listed
from hub.planning.allocation.plan import Restock
from hub.planning.allocation.scenario import Transfer
from hub.store import Transaction
from hub.store.tables.allocation import approvals, approved_lines, queued_needs
from hub.store.tables.sites import places
from hub.supply.allocation import restocks, stored
from hub.supply.allocation.overrides import list_reserves, use_up_pins
from hub.supply.allocation.snapshot import rules_stamp, same_but_for_imports
from hub.supply.goods_lists import goods_list_by_id
from hub.supply.ledger.levels import available
from hub.supply.needs.accounts import planned_items, read_accounts
from hub.supply.shipments.creation import Line, create_shipments
from hub.supply.sites.lookup import choices

_LOOK_AGAIN = "Nothing was approved. Look at the new plan and approve again."


class Approve(Request, kw_only=True):
    """`plan` is the number of the plan that was seen. Places, warehouses and the item each narrow it.

    With `after_imports`, it is refused until the live plan has followed the latest import.
    """

    plan: Serial
    after_imports: bool = False
    places: Annotated[list[Id], Meta(max_length=10_000)] | None = None
    warehouse: Id | None = None
    item: Id | None = None
    to_warehouse: Id | None = None  # only the transfers to this forward warehouse


class Approved(Done, kw_only=True):
    shipments: list[int]


class Approval(Struct):
    at: float
    actor: str


def approve(tx: Transaction, request: Approve) -> Approved:
    """Approve a plan, or part of it, into shipments.

    Only what was seen is sent, and only if the live plan still proposes it. Lines that someone else has approved
    meanwhile are left out. Any other difference refuses the whole request.
    """
    seen, live = stored.header(tx, request.plan), stored.header(tx)
    if seen is None or live is None:
        raise Conflict(f"Plan {request.plan} is not a recent plan. {_LOOK_AGAIN}")
    chosen, chosen_moves = _chosen(stored.lines_of(tx, seen.id), stored.restocks_of(tx, seen.id), request)
    moves = restocks.not_yet_approved(tx, seen, chosen_moves)
    taken = {_key(line) for line in stored.approved_after(tx, seen.after_approval)}
    lines = [line for line in chosen if _key(line) not in taken]
    if not lines and not moves:
        last = latest_approval(tx)
        raise Conflict(f"That is approved already{f'; {last.actor} approved last' if last else ''}.")
    if not same_but_for_imports(live.rules, rules := rules_stamp(tx)):
        raise Conflict("A route or the steering has just changed, and the plan is being made again. Try in a moment.")
    if request.after_imports and live.rules != rules:
        raise Conflict("A file has just been imported, and the plan is being made again. Try in a moment.")
    if live.id != seen.id:
        _check_still_proposed(tx, lines, stored.lines_of(tx, live.id))
        restocks.check_still_proposed(tx, moves, live, _LOOK_AGAIN)
    check_still_needed(tx, lines, _LOOK_AGAIN)
    check_reserves(tx, lines, _LOOK_AGAIN)

    transfers = [Line(move.warehouse, None, move.item, move.quantity, move.to_warehouse) for move in moves]
    created = create_shipments(tx, [Line(*_key(line), line.quantity) for line in lines] + transfers, plan=seen.id)
    approval = tx.add(approvals, at=tx.now, actor=tx.actor.name, plan=live.id)
    tx.add_all(approved_lines, [{"approval": approval, **asdict(line)} for line in lines])
    restocks.record_restocks(tx, approval, moves)
    use_up_pins(tx, lines)
    _queue_the_rest(tx, live, {line.item for line in lines})
    targets = {"place": {line.place for line in lines}, "forward warehouse": {move.to_warehouse for move in moves}}
    goods: Counter[str] = Counter()
    for item, units in [(line.item, line.quantity) for line in lines] + [(move.item, move.quantity) for move in moves]:
        goods[item] += units
    whom = listed([count(len(ids), noun) for noun, ids in targets.items() if ids])
    message = f"Approved for {whom}, in {count(len(created), 'shipment')}: {goods_list_by_id(tx, goods)}."
    if skipped := len(chosen) + len(chosen_moves) - len(lines) - len(moves):
        message += f" Left out {count(skipped, 'line')} approved already."
    return Approved(message, shipments=list(created))


def latest_approval(tx: Transaction) -> Approval | None:
    return tx.first(Approval, select(approvals.c.at, approvals.c.actor).order_by(approvals.c.id.desc()).limit(1))


def _key(line: Transfer) -> tuple[str, str, str]:
    return line.warehouse, line.place, line.item


def _chosen(
    lines: Sequence[Transfer], moves: Sequence[Restock], request: Approve
) -> tuple[list[Transfer], list[Restock]]:
    wanted = None if request.places is None else set(request.places)
    chosen = [
        line
        for line in lines
        if request.to_warehouse is None
        and (wanted is None or line.place in wanted)
        and request.warehouse in (None, line.warehouse)
        and request.item in (None, line.item)
    ]
    chosen_moves = [
        move
        for move in moves
        if wanted is None
        and request.to_warehouse in (None, move.to_warehouse)
        and request.warehouse in (None, move.warehouse)
        and request.item in (None, move.item)
    ]
    if not chosen and not chosen_moves:
        raise AidlineError(
            "The plan sends nothing that fits that choice." if lines or moves else "The plan sends nothing."
        )
    return chosen, chosen_moves


def _queue_the_rest(tx: Transaction, made: stored.Header, items: set[str]) -> None:
    """Once all that the plan sends of an item is approved, the needs that it leaves short wait their turn."""
    if (live := stored.live_plan(tx)) is None:
        return
    taken = {_key(line) for line in stored.approved_after(tx, made.after_approval)}
    done = items - {line.item for line in live.plan.lines if (line.warehouse, line.place, line.item) not in taken}
    if short := [outcome for outcome in live.plan.outcomes if outcome.item in done and outcome.unmet]:
        rows = [{"place": o.place, "item": o.item, "urgency": o.urgency, "at": tx.now} for o in short]
        known = set(tx.scalars(select(places.c.id)))
        tx.upsert(queued_needs, [row for row in rows if row["place"] in known])


def _check_still_proposed(tx: Transaction, lines: Sequence[Transfer], proposed: Sequence[Transfer]) -> None:
    now = {_key(line): line.quantity for line in proposed}
    if moved := [line for line in lines if now.get(_key(line), 0) < line.quantity]:
        warehouse, place, item = _names(tx, moved[0])
        others = f", and {count(len(moved) - 1, 'other line')} changed too" if moved[1:] else ""
        raise Conflict(
            f"The plan has moved on: it now sends {now.get(_key(moved[0]), 0):,} of {item} from {warehouse} "
            f"to {place}, not {moved[0].quantity:,}{others}. {_LOOK_AGAIN}"
        )


def check_still_needed(tx: Transaction, lines: Sequence[Transfer], advice: str) -> None:
    """The live plan can be a moment behind the facts."""
    only = [lines[0].place] if len({line.place for line in lines}) == 1 else None
    packs = {item.id: item.pack for item in planned_items(tx)}
    left: Counter[tuple[str, str]] = Counter()
    for need in read_accounts(tx, only).needs():
        pack = packs.get(need.item, 1)
        left[need.place, need.item] = -(-need.quantity // pack) * pack
    required = {item.requires for item in planned_items(tx)}  # their need comes with the item that requires them
    for line in lines:
        left[line.place, line.item] -= line.quantity
        if left[line.place, line.item] < 0 and line.item not in required:
            _, place, item = _names(tx, line)
            raise Conflict(f"{place} no longer needs that much of {item}. {advice}")


def check_reserves(tx: Transaction, lines: Sequence[Transfer], advice: str) -> None:
    held = {(reserve.warehouse, reserve.item): reserve.quantity for reserve in list_reserves(tx)}
    free = Counter(available(tx) if held else {})
    for line in lines:
        key = line.warehouse, line.item
        free[key] -= line.quantity
        if key in held and free[key] < held[key]:
            names = choices(tx)
            warehouse, item = names.warehouses[line.warehouse], names.items[line.item]
            raise Conflict(f"{warehouse} would now have to use its reserve of {item}. {advice}")


def _names(tx: Transaction, line: Transfer) -> tuple[str, str, str]:
    names = choices(tx)
    return names.warehouses[line.warehouse], names.places[line.place], names.items[line.item]
