"""Scans and searches on a ledger of a million movements, as ratios to the same work on a tenth and a hundredth of it.

Each ledger holds 100 items in 10 warehouses and ten days of tagged goods, with 500 shipments that have waited for two
days. So the larger ones have more scans in each day too. They take turns at each job.
"""

import itertools
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from sqlalchemy import update

from benchmarks.history import book_as_receipts
from benchmarks.report import figure
from edge.events import Mode
from hub.store import Store, Transaction
from hub.store.tables.shipments import shipments
from hub.store.tables.sites import places, warehouses
from hub.supply.ledger.levels import available
from hub.supply.shipments.creation import Line, create_shipments
from hub.supply.stock import overview
from hub.supply.stock.catalogue import ensure_items
from hub.supply.stock.lists import FindLevels, FindMovements, list_levels, list_movements
from hub.supply.stock.manual_entry import ScanCode, scan_code
from hub.supply.stock.scans import ScanReport, book_scans

SIZES = SMALL, MEDIUM, LARGE = 10_000, 100_000, 1_000_000
SPAN_S = 10 * 86_400
REPEATS = 9

# Written as SQL, since booking a million scans one batch at a time would take most of the run.
_FILL = """
INSERT INTO tags (id, item, quantity, lot, since)
  WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < {size} - 1)
  SELECT printf('T%07d', i), 'item ' || (i % 100), 10, '', 0 FROM n;
INSERT INTO scans (key, at, mode, tag, single, warehouse, device, undone, item, lot, quantity, outcome,
    holder, holder_id, held_lot, held_quantity)
  SELECT id, {start} + rowid * {step}, 'receive', id, 1, 'W' || (rowid / 100 % 10), 'gateway', 0, item, '', 10,
    'booked', 'warehouse', 'W' || (rowid / 100 % 10), '', 10 FROM tags
"""


def fill(store: Store, size: int) -> None:
    with store.write() as tx:
        tx.add_all(warehouses, [{"id": f"W{n}", "name": f"Warehouse {n}"} for n in range(10)])
        tx.add_all(places, [{"id": f"P{n}", "name": f"Place {n}"} for n in range(500)])
        ensure_items(tx, [f"item {n}" for n in range(100)])
        for statement in _FILL.format(size=size, start=tx.now - SPAN_S - 60, step=SPAN_S / size).split(";"):
            tx.connection.exec_driver_sql(statement)
        book_as_receipts(tx)
        create_shipments(tx, [Line(f"W{n % 10}", f"P{n}", f"item {n // 5}", 20) for n in range(500)])
        tx.execute(update(shipments).values(created_at=tx.now - 2 * 86_400))


def jobs() -> dict[str, Callable[[Transaction], object]]:
    numbers = itertools.count()

    def gateway(many: int, late_s: float, mode: Mode = Mode.RECEIVE) -> Callable[[Transaction], None]:
        def reports(at: float) -> list[ScanReport]:
            taken = itertools.islice(numbers, many)
            return [ScanReport(f"new {n}", at, f"T{n % SMALL:07}", mode, "gateway", f"W{n % 7}") for n in taken]

        return lambda tx: book_scans(tx, reports(tx.now - late_s))

    def late_load(tx: Transaction) -> None:
        n = next(numbers) % SMALL
        book_scans(tx, [ScanReport(f"load {n}", tx.now - 86_400, f"T{n:07}", Mode.ISSUE, "gateway", f"W{5 * n % 10}")])

    return {
        "a scan on the warehouse page": lambda tx: scan_code(
            tx, ScanCode(warehouse="W1", mode=Mode.RECEIVE, code=f"T{next(numbers):07}")
        ),
        "a scan out by gateway": gateway(1, 0, Mode.ISSUE),
        "500 scans in a batch": gateway(500, 0),
        "a scan that is a day late": gateway(1, 86_400),
        "a scan that is a day late and loads a shipment": late_load,
        "500 scans that are an hour late": gateway(500, 3600),
        "free stock for the planner": available,
        "the stock list": lambda tx: list_levels(tx, FindLevels()),
        "the ledger's first page": lambda tx: list_movements(tx, FindMovements()),
        "the ledger of one item in one warehouse": lambda tx: list_movements(
            tx, FindMovements(item="item 7", warehouse="W3")
        ),
        "the ledger filtered by a word": lambda tx: list_movements(tx, FindMovements(q="item 4")),
        "finding a tag": lambda tx: overview.search(tx, "T0004321", 10),
        "finding a part of a tag": lambda tx: overview.search(tx, "0004321", 10),
        "finding an item": lambda tx: overview.search(tx, "item 42", 10),
        "the first page's alerts and figures": lambda tx: (overview.alerts(tx), overview.section(tx)),
    }


def measure(stores: Sequence[Store]) -> Iterator[tuple[str, list[float]]]:
    """Each job's median milliseconds of CPU on each store, with the commit."""
    turns = [(store, jobs()) for store in stores]
    for name in jobs():
        rounds = [[_ms(store, own[name]) for store, own in turns] for _ in range(REPEATS)]
        yield name, [statistics.median(times) for times in zip(*rounds, strict=True)]


def _ms(store: Store, job: Callable[[Transaction], object]) -> float:
    start = time.process_time()
    with store.write() as tx:
        job(tx)
    return (time.process_time() - start) * 1000


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        stores = [stack.enter_context(Store(Path(folder, str(size)))) for size in SIZES]
        for store, size in zip(stores, SIZES, strict=True):
            fill(store, size)
        for name, (small, medium, large) in measure(stores):
            figure(f"With 1M movements, {name} ({large:.1f} ms)", large / medium, "× that with 100,000", most=3)
            figure("The same", large / small, "× that with 10,000", most=5)


if __name__ == "__main__":
    main()
