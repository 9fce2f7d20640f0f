"""What one unit of a loss is worth.

The replay of late scans reverses movements and books them anew, so a value is not kept on a movement. It is kept
under a key that names the report behind it: the tag, the scan, the shipment's step or the typed loss.
"""

from collections import defaultdict
from functools import cached_property
from typing import Literal, NamedTuple

from msgspec import Struct
from sqlalchemy import ColumnElement, select

from edge.events import Mode
from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.store.tables.ledger import LOST_OR_FOUND, movements
from hub.store.tables.losses import valuations
from hub.store.tables.shipments import shipment_events
from hub.supply.kits.batches import Provenance
from hub.supply.ledger import STANDS, Account
from hub.supply.shipments.states import Event

TYPED_PREFIX = "loss:"  # of a typed loss's document


class Price(NamedTuple):
    unit_value: float | None = None
    currency: str | None = None
    basis: Literal["own", "donor", "item", "parts"] | None = None
    actor: str | None = None


class LossMove(Struct, gc=False):
    """A movement into the loss account, or out of it for goods that turned up again."""

    id: int
    at: float
    item: str
    source: str
    quantity: int
    origin: str
    destination: str
    warehouse: str | None
    place: str | None
    shipment: int | None
    scan: int | None
    tag: str | None
    document: str | None
    reason: str | None
    single: bool | None  # its tag is on one thing, unlike a product's barcode


_MOVES = select(*movements.c[LossMove.__struct_fields__[:-1]], scans.c.single).outerjoin_from(
    movements, scans, scans.c.id == movements.c.scan
)


def loss_moves(tx: Transaction, *where: ColumnElement[bool]) -> list[LossMove]:
    return [LossMove(*row) for row in tx.rows(_MOVES.where(LOST_OR_FOUND, *where))]


class Prices:
    """The loss's own value, or else its donor's, or else the item's at the time, or else that of a kit's parts."""

    def __init__(self, tx: Transaction, provenance: Provenance | None = None) -> None:
        self._tx = tx
        if provenance:
            self._provenance = provenance
        self._own: defaultdict[str, dict[str, Price]] = defaultdict(dict)
        self._of_items: defaultdict[str, list[tuple[float, Price]]] = defaultdict(list)  # the latest entered first
        for row in tx.rows(select(valuations).order_by(valuations.c.id.desc())):
            price = Price(row.unit_value, row.currency, "own" if row.loss else "item", row.actor)
            if row.loss:
                self._own[row.item].setdefault(row.loss, price)
            else:
                self._of_items[row.item].append((row.since, price))

    def of_loss(self, move: LossMove) -> Price:
        own = self.own(move)
        return self.of_goods(move.item, move.source, self._lost_at(move)) if own.unit_value is None else own

    def own(self, move: LossMove) -> Price:
        return self._own[move.item].get(self.key(move), Price()) if self._own.get(move.item) else Price()

    def of_goods(self, item: str, source: str, at: float) -> Price:
        if (given := self._provenance.sources.get(source)) and given.unit_value is not None:
            return Price(given.unit_value, given.currency, "donor")
        if (price := self.of_item(item, at)).unit_value is not None:
            return price
        total, currencies = 0.0, set()
        for part in self._provenance.contents(source):
            if (price := self.of_goods(part.item, part.source, at)).unit_value is None:
                return Price()
            total += price.unit_value * part.quantity
            currencies.add(price.currency)
        return Price(total, currencies.pop(), "parts") if len(currencies) == 1 else Price()

    def of_item(self, item: str, at: float) -> Price:
        return next((price for since, price in self._of_items.get(item, ()) if since <= at), Price())

    @property
    def valued_items(self) -> list[str]:
        return list(self._of_items)

    @property
    def changes(self) -> list[float]:
        """The times at which some item's value changed."""
        return sorted({since for history in self._of_items.values() for since, _ in history if since})

    def key(self, move: LossMove) -> str:
        """It names the loss among those of its item. A thing that turned up again has the key of its loss."""
        if move.shipment is not None:
            return f"shipment:{move.shipment}:{self.write_off_of(move) or move.reason}"
        if move.tag and move.single:  # not the scan, since an earlier one of the same tag may yet arrive
            return f"tag:{move.tag}:{sum(at < move.at for at in self._ended_at.get(move.tag, ()))}"
        if move.scan is not None:
            return f"scan:{move.scan}"
        return move.document if move.document and move.document.startswith(TYPED_PREFIX) else f"movement:{move.id}"

    def write_off_of(self, move: LossMove) -> int | None:
        """The shipment's step that wrote it off. There is none for what a delivery found damaged or missing."""
        return self._write_offs.get((move.shipment, move.at))

    def _lost_at(self, move: LossMove) -> float:
        if move.origin != Account.LOSS:
            return move.at
        return max((at for at in self._written_off_at.get(move.tag, ()) if at <= move.at), default=move.at)

    @cached_property
    def _provenance(self) -> Provenance:
        return Provenance(self._tx)

    @cached_property
    def _write_offs(self) -> dict[tuple[int | None, float], int]:
        steps = select(*shipment_events.c["shipment", "at", "id"]).filter_by(event=Event.WRITE_OFF)
        return {(number, at): step for number, at, step in self._tx.rows(steps.order_by(shipment_events.c.id.desc()))}

    @cached_property
    def _ended_at(self) -> dict[str | None, list[float]]:
        """When a tag turned up again, or had a write-off that was undone. A loss after that is another one."""
        times = self._times_by_tag(movements.c.origin == Account.LOSS)
        undone = select(scans.c.tag, scans.c.at).distinct().join_from(movements, scans, scans.c.id == movements.c.scan)
        for tag, at in self._tx.rows(undone.where(LOST_OR_FOUND, scans.c.undone, scans.c.mode == Mode.WRITE_OFF)):
            times[tag].append(at)
        return times

    @cached_property
    def _written_off_at(self) -> dict[str | None, list[float]]:
        return self._times_by_tag(movements.c.destination == Account.LOSS)

    def _times_by_tag(self, side: ColumnElement[bool]) -> defaultdict[str | None, list[float]]:
        times: defaultdict[str | None, list[float]] = defaultdict(list)
        query = select(movements.c.tag, movements.c.at).distinct()
        for tag, at in self._tx.rows(query.where(LOST_OR_FOUND, side, movements.c.tag.is_not(None), STANDS)):
            times[tag].append(at)
        return times
