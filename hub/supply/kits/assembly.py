"""Making kits from the parts on a shelf, and taking them apart again."""

import secrets
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Annotated, NamedTuple

from msgspec import Meta, Struct

from hub.core.errors import AidlineError, Conflict
from hub.core.language import _, numeral
from hub.core.requests import MAX_QUANTITY, Done, Id, Request
from hub.incident.settings import today
from hub.store import Transaction
from hub.supply import ledger
from hub.supply.donations.earmarks import Districts, with_district
from hub.supply.journal.clock import moment
from hub.supply.kits.batches import Content, contents_of, source_of_batch
from hub.supply.kits.definitions import Parts, definitions
from hub.supply.ledger import Account, Kind, Move, Parcel
from hub.supply.ledger.levels import available_by_district
from hub.supply.ledger.parcels import take
from hub.supply.ledger.sources import earmarks, same_district
from hub.supply.sites.lookup import Named, choices, find_item, find_warehouse
from hub.supply.stock.catalogue import note_lot

Free = Counter[tuple[str, str | None]]  # units in one warehouse, by item and earmark


class Assemble(Request, kw_only=True):
    """With a `district`, parts earmarked for it are used first. Without, they are used only when others run out."""

    warehouse: Id
    kit: Id
    quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]
    district: Id | None = None


class TakeApart(Request, kw_only=True):
    """The kits that expire first are taken, expired ones too."""

    warehouse: Id
    kit: Id
    quantity: Annotated[int, Meta(ge=1, le=MAX_QUANTITY)]


class Buildable(Struct):
    """How many kits a warehouse's free stock makes. `earmarked` of them could go only to their districts."""

    quantity: int
    earmarked: dict[str, int]
    scarcest: str  # the part that runs out first


class Run(NamedTuple):
    """Kits that are made from the parts of one district and free ones. Two earmarks never meet in a kit."""

    district: str | None
    kits: int
    used: Free


def free_stock(tx: Transaction) -> dict[str, Free]:
    """By warehouse: what is neither expired nor reserved for a shipment."""
    found: dict[str, Free] = {}
    for (warehouse, item, district), units in available_by_district(tx).items():
        found.setdefault(warehouse, Counter())[item, district] += units
    return found


def buildable(parts: Parts, free: Free) -> Buildable:
    runs = _runs(parts, free, MAX_QUANTITY)
    earmarked = {run.district: sum(n for mark, n, _ in runs if mark == run.district) for run in runs if run.district}
    scarcest = min(parts, key=lambda item: sum(n for (own, _), n in free.items() if own == item) // parts[item])
    return Buildable(sum(kits for _, kits, _ in runs), earmarked, scarcest)


def assemble(tx: Transaction, request: Assemble) -> Done:
    """Make kits from free stock. Each expires with its first part, and has the earmark of any part."""
    bench = _Bench(tx, request.warehouse, request.kit)
    parts, free = bench.parts, free_stock(tx).get(bench.warehouse.id, Counter())
    runs = _runs(parts, free, request.quantity, Districts(tx).spelt(request.district))
    if (possible := sum(kits for _, kits, _ in runs)) < request.quantity:
        raise Conflict(_why_short(tx, bench, request, free, possible))
    earmarked: Counter[str] = Counter()
    expiries = []
    for _district, kits, used in runs:
        moves = []
        for size, held in _batches(parts, {item: bench.pick(item, used) for item in parts}, kits):
            contents = [Content(item, parcel.lot, parcel.source, parcel.quantity) for item, parcel in held]
            expiry = min((parcel.expiry for _, parcel in held if parcel.expiry), default=None)
            moves += [bench.take(*content._replace(quantity=content.quantity * size)) for content in contents]
            lot = note_lot(tx, bench.kit.id, None, expiry)
            moves.append(bench.give(bench.kit.id, lot, source_of_batch(tx, contents), size))
            expiries += [expiry] if expiry else []
            earmarked.update({parcel.district: size for _, parcel in held if parcel.district})
        ledger.post(tx, moves)
    message = _(
        "Assembled %(quantity)s × %(kit)s at %(warehouse)s.",
        quantity=numeral(request.quantity),
        kit=bench.kit.name,
        warehouse=bench.warehouse.name,
    )
    message += "".join(
        " " + _("%(kits)s may go only to %(district)s, as their parts.", kits=numeral(kits), district=district)
        for district, kits in earmarked.items()
    )
    return Done(message + (" " + _("The first expire on %(expiries)s.", expiries=min(expiries)) if expiries else ""))


def take_apart(tx: Transaction, request: TakeApart) -> Done:
    """Put the parts of kits back on the shelf, each with its own donor, earmark and lot."""
    bench = _Bench(tx, request.warehouse, request.kit)
    kit, day = bench.kit, today(tx)
    held = ledger.held(tx, kit.id, warehouse=bench.warehouse.id)
    free = free_stock(tx).get(bench.warehouse.id, Counter())
    spare = [parcel for parcel in held if parcel.expiry and parcel.expiry < day]
    spare += bench.pick(kit.id, free)
    taken = _first(spare, request.quantity)
    if (possible := sum(parcel.quantity for parcel in taken)) < request.quantity:
        raise Conflict(
            _(
                "%(warehouse)s has %(possible)s × %(kit)s that no shipment has reserved, so %(quantity)s cannot"
                " be taken apart.",
                warehouse=bench.warehouse.name,
                possible=numeral(possible),
                kit=kit.name,
                quantity=numeral(request.quantity),
            )
        )
    moves, dated = [], set()
    for parcel in taken:
        moves.append(bench.take(kit.id, parcel.lot, parcel.source, parcel.quantity))
        if not (contents := _own_contents(tx, parcel)):
            contents = _defined_contents(tx, parcel, bench.parts)
            dated |= {parcel.expiry} - {None}
        moves += [bench.give(*content._replace(quantity=content.quantity * parcel.quantity)) for content in contents]
    ledger.post(tx, moves)
    message = _(
        "Took apart %(quantity)s × %(kit)s at %(warehouse)s.",
        quantity=numeral(request.quantity),
        kit=kit.name,
        warehouse=bench.warehouse.name,
    )
    return Done(message + " " + _("These kits arrived whole, so each part has the kit's expiry.") * bool(dated))


class _Bench:
    """One job in one warehouse. Its movements share a document."""

    def __init__(self, tx: Transaction, warehouse: str, kit: str) -> None:
        self._tx, self._at, self._document = tx, moment(tx), f"assembly:{secrets.token_hex(8)}"
        self.warehouse: Named = find_warehouse(tx, warehouse)
        tx.actor.require_warehouse(self.warehouse.id)
        self.kit: Named = find_item(tx, kit)

    @cached_property
    def parts(self) -> Parts:
        if not (parts := definitions(self._tx).get(self.kit.id)):
            raise AidlineError(_("%(kit)s is not a kit. Say first which parts it has.", kit=self.kit.name))
        return parts

    def pick(self, item: str, units: Free) -> list[Parcel]:
        """So many good units of each earmark, the earliest expiry first."""
        held, day = ledger.held(self._tx, item, warehouse=self.warehouse.id), today(self._tx)
        picked = []
        for (own, district), wanted in units.items():
            if own == item:
                marked = [each for each in held if each.district == district or same_district(each.district, district)]
                picked += ledger.choose(marked, wanted, district, day)
        return picked

    def take(self, item: str, lot: str, source: str, units: int) -> Move:
        return self._move(item, lot, source, units, Account.SHELF, Account.ASSEMBLY)

    def give(self, item: str, lot: str, source: str, units: int) -> Move:
        return self._move(item, lot, source, units, Account.ASSEMBLY, Account.SHELF)

    def _move(self, item: str, lot: str, source: str, units: int, origin: Account, destination: Account) -> Move:
        move = Move(self._at, Kind.ASSEMBLE, item, lot, units, origin, destination, self.warehouse.id, source=source)
        move.document, move.actor, move.note = self._document, self._tx.actor.name, self.kit.name
        return move


def _runs(parts: Parts, free: Free, wanted: int, only: str | None = None) -> list[Run]:
    """A free part in an earmarked kit is tied to that district, so plain kits come first unless that makes too few."""
    marks = sorted({district for item, district in free if district and item in parts})
    if only:
        return _fill(parts, free, wanted, [(next((mark for mark in marks if same_district(mark, only)), None), wanted)])
    plain_first = [(district, wanted) for district in (None, *marks)]
    own_parts = [(mark, max(free[item, mark] // units for item, units in parts.items())) for mark in marks]
    options = (_fill(parts, free, wanted, turns) for turns in (plain_first, own_parts + plain_first))
    return max(options, key=lambda runs: sum(run.kits for run in runs))


def _fill(parts: Parts, free: Free, wanted: int, turns: list[tuple[str | None, int]]) -> list[Run]:
    """Each turn makes at most so many kits from one district's parts and free ones."""
    left, runs = free.copy(), []
    for district, most in turns:
        pools = {district, None}
        makes = (sum(left[item, pool] for pool in pools) // units for item, units in parts.items())
        if kits := min(wanted, most, *makes):
            used: Free = Counter()
            for item, units in parts.items():
                own = min(left[item, district], kits * units)
                used[item, district] += own
                used[item, None] += kits * units - own
            left -= used
            wanted -= kits
            runs.append(Run(district, kits, +used))
    return runs


def _batches(
    parts: Parts, picked: Mapping[str, list[Parcel]], kits: int
) -> Iterator[tuple[int, list[tuple[str, Parcel]]]]:
    """Fills kits from the parcels in order. Gives how many kits in a row are alike, and what one of them holds."""
    queues = {item: deque(parcels) for item, parcels in picked.items()}
    while kits:
        size = max(1, min(kits, *(queues[item][0].quantity // units for item, units in parts.items())))
        held = []
        for item, units in parts.items():
            queue, lacking = queues[item], units
            while lacking:
                share = min(lacking, queue[0].quantity)
                held.append((item, queue[0]._replace(quantity=share)))
                lacking -= share
                queue[0] = queue[0]._replace(quantity=queue[0].quantity - share * size)
                if not queue[0].quantity:
                    queue.popleft()
        kits -= size
        yield size, held


def _first(parcels: list[Parcel], units: int) -> list[Parcel]:
    offered = {each: each.quantity for each in sorted(parcels, key=lambda each: each.expiry or date.max)}
    return [each._replace(quantity=share) for each, share in take(units, offered).items()]


def _own_contents(tx: Transaction, kits: Parcel) -> list[Content]:
    """If the earmark of the kits was lifted or changed, so is that of their earmarked parts."""
    contents = contents_of(tx, kits.source)
    marks = earmarks(tx, [content.source for content in contents])
    return [
        content._replace(source=with_district(tx, content.source, kits.district))
        if marks.get(content.source) and not same_district(marks[content.source], kits.district)
        else content
        for content in contents
    ]


def _defined_contents(tx: Transaction, kits: Parcel, parts: Parts) -> list[Content]:
    source = ledger.source_of(tx, donor=kits.donor, district=kits.district)
    return [Content(item, note_lot(tx, item, None, kits.expiry), source, units) for item, units in parts.items()]


def _why_short(tx: Transaction, bench: _Bench, request: Assemble, free: Free, possible: int) -> str:
    names, lacking = choices(tx).items, []
    for item, units in bench.parts.items():
        usable = (None, Districts(tx).spelt(request.district))
        there = sum(n for (own, mark), n in free.items() if own == item and (not request.district or mark in usable))
        if there < units * request.quantity:
            lacking.append(
                _(
                    "%(quantity)s × %(item)s are needed and %(there)s are free",
                    quantity=numeral(units * request.quantity),
                    item=names[item],
                    there=numeral(there),
                )
            )
    cause = "; ".join(lacking) or _("parts that are earmarked for different districts cannot share a kit")
    return _(
        "%(warehouse)s can make %(possible)s × %(kit)s, not %(quantity)s: %(cause)s.",
        warehouse=bench.warehouse.name,
        possible=numeral(possible),
        kit=bench.kit.name,
        quantity=numeral(request.quantity),
        cause=cause,
    )
