"""Which lots a typed quantity leaves from."""

from collections import Counter

from sqlalchemy import func, select

from edge.events import Mode
from hub.incident.settings import today
from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.supply import ledger
from hub.supply.journal.model import Holder
from hub.supply.journal.stocktakes import read_sweeps
from hub.supply.ledger.levels import by_lot
from hub.supply.ledger.parcels import spread, take, usable


def lots_leaving(
    tx: Transaction, mode: Mode, warehouse: str, item: str, units: int, lot: str
) -> tuple[dict[str, int], set[str]]:
    """Units by lot, the earliest expiry first, and the lots of which a transfer must have taken tagged boxes.

    Expired goods go first only in a write-off. Otherwise they go last: what has left was then expired, or not booked.
    """
    parcels = [each for each in ledger.held(tx, item, warehouse=warehouse) if lot in ("", each.lot)]
    good = by_lot(usable(parcels, good_on=None if mode == Mode.WRITE_OFF else today(tx), any_earmark=True))
    tagged = _in_tagged_boxes(tx, warehouse, item) if mode == Mode.TRANSFER else Counter[str]()
    taken = Counter(take(units, good - tagged))
    taken.update(take(units - taken.total(), good - taken))
    held = by_lot(parcels)
    rest = {name: there - taken[name] for name, there in held.items()}
    taken.update(spread(units - taken.total(), rest or {lot: 0}))
    return dict(taken), {name for name in taken if tagged[name] and taken[name] > held[name] - tagged[name]}


def _in_tagged_boxes(tx: Transaction, warehouse: str, item: str) -> Counter[str]:
    later = scans.alias()
    moved_on = select(later.c.id).where(
        later.c.tag == scans.c.tag, later.c.at > scans.c.at, later.c.holder.is_not(None)
    )
    here = [scans.c.item == item, scans.c.holder == Holder.WAREHOUSE, scans.c.holder_id == warehouse]
    for lot, sweep in {sweep.lot: sweep for sweep in read_sweeps(tx, [item]).get((warehouse, item), ())}.items():
        seen_since = scans.c.at >= sweep.began
        here.append(seen_since if lot is None else seen_since | (scans.c.held_lot != lot))
    query = select(scans.c.held_lot, func.sum(scans.c.held_quantity)).where(*here, ~moved_on.exists())
    return Counter({row[0]: row[1] for row in tx.rows(query.group_by(scans.c.held_lot))})
