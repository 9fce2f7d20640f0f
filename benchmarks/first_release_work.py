"""The work that `first_release.py` has each tree do. It uses only the test helpers, which both trees have.

For speed, a hub has 10,000 scans of 15 items in two warehouses, 100 delivered shipments and 50 that are waiting.
"""

import itertools
import sys
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test
from sqlalchemy import func, select

from hub.store import Store
from hub.store.schema import metadata
from tests.support import depot as depots
from tests.support import goods_model, ingest, web

IS_FIRST = Path("hub/ingest").is_dir()
ITEMS, HISTORY, RUNS = 15, 10_000, 10
PAGES = (
    "/",
    "/stock",
    "/item?id=item 1",
    "/ledger",
    "/scan?warehouse=W1",
    "/shipments",
    "/shipment?id=1",
    "/waybill?id=1",
)

TABLES = metadata.tables
helpers: Any = depots  # which also has the use cases that it imports
pages: Any = web


def speed_jobs(store: Store, intake: Any) -> dict[str, Callable[[], object]]:
    depot, names = helpers.Depot(store), [f"item {n}" for n in range(ITEMS)]
    tags = [f"04{n:012X}" for n in range(HISTORY + 40_000)]
    with store.write() as tx:
        tx.add_all(TABLES["items"], [{"id": name, "name": name} for name in names])
        named = [
            {"id": tag, "item": names[n % ITEMS], "quantity": 10, "lot": "", "since": 0} for n, tag in enumerate(tags)
        ]
        tx.add_all(TABLES["tags"], named)
        token = pages.issue(tx, pages.Kind.TOKEN, user=pages.user_of(tx, "administrator"))
    client = pages.Client(pages.create_app(store))
    client.http.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    gateways: Any = ingest
    door = gateways.Batches(gateways.Depot.add(depot), time.time())
    unused, numbers = iter(tags), itertools.count(1)

    def batch(size: int) -> None:
        door._start = round(time.time() * 1000) - (first := next(numbers)) - size  # they have just been made
        scans = [(number, next(unused)) for number in (first, *itertools.islice(numbers, size - 1))]
        intake.submit(door.sealed(scans=scans), "benchmark").result()

    def shipment() -> int:
        return int(depot.send(**dict.fromkeys(names[:3], 5))[0])

    def trip() -> None:
        number = shipment()
        for event in ("finish_loading", "depart", "deliver"):
            client.act("/shipments/report", shipment=number, event=event)

    for _ in range(HISTORY // 1000):
        batch(1000)
    for _ in range(100):
        depot.report(shipment(), "deliver")
    for _ in range(50):
        shipment()
    assert depot.stock("item 9") == 10 * len(range(9, HISTORY, ITEMS))
    return {
        **{f"The page `{path.partition('?')[0]}`": partial(client.page, path) for path in PAGES},
        "A scan on the Scan page": lambda: client.act("/stock/scan", warehouse="W1", mode="receive", code=next(unused)),
        "A typed issue": partial(client.act, "/stock/book", warehouse="W1", mode="issue", item="item 9", quantity=1),
        "A shipment made, loaded, sent and delivered": trip,
        "Ingest of one scan": partial(batch, 1),
        "Ingest of 1,000 scans": partial(batch, 1000),
    }


def time_jobs(folder: Path) -> None:
    """Prints the jobs' names. Then it does each job that is named on standard input, and prints its milliseconds."""
    intakes = import_module("hub.ingest.intake" if IS_FIRST else "hub.links.ingest.intake")
    with Store(folder) as store, intakes.Intake(store) as intake:
        jobs = speed_jobs(store, intake)
        print("|".join(jobs), flush=True)
        for name in map(str.strip, sys.stdin):
            repeats, start = 1 if "1,000" in name else 3, time.process_time()
            for _ in range(repeats):
                jobs[name]()
            print((time.process_time() - start) * 1000 / repeats, flush=True)


class Clock:
    now = 1_800_000_000.0

    def __call__(self) -> float:
        return self.now

    def advance(self, seconds: float) -> None:
        self.now += seconds


class FirstDepot(depots.Depot):
    """What the model asks of a depot, on the first release."""

    def by_hand(self, route: str, at: float | None, handed_out: bool = False, **fields: Any) -> Any:
        counts = import_module("hub.stock.counting")
        use_case, request = {
            "book": (helpers.book_quantity, helpers.BookQuantity),
            "scan": (helpers.scan_code, helpers.ScanCode),
            "report": (helpers.report, helpers.Report),
            "end_count": (counts.end_count, counts.EndCount),
        }[route]
        return self.do(use_case, request(**fields), at=at)

    def deliver_scans(self, reports: list[Any]) -> None:
        with self.store.write() as tx:
            helpers.book_scans(tx, reports)

    def undo_last_scan(self) -> None:
        reversals = import_module("hub.stock.reversing")
        last = self.ask(lambda tx: tx.scalar(select(func.max(TABLES["movements"].c.id))))
        self.do(reversals.reverse_movement, reversals.Reverse(movement=last))

    def shelves(self) -> dict[tuple[str, str], int]:
        every = itertools.product(goods_model.WAREHOUSES, goods_model.ITEMS)
        return {(warehouse, item): units for warehouse, item in every if (units := self.stock(item, warehouse))}

    def covering(self) -> Counter[tuple[str, str]]:
        return +Counter({("P1", item): self.covered(item) for item in goods_model.ITEMS})

    def open_shipments(self) -> set[int]:
        return {row.id for row in self.ask(lambda tx: tx.rows(select(TABLES["shipments"]))) if row.closed_at is None}


def play_model(folder: Path) -> None:
    """Prints how many seeds end with wrong books, and how many were played. Each is three sequences of 40 steps."""
    rules = settings(max_examples=3, stateful_step_count=40, phases=[Phase.generate], deadline=None, database=None)
    rules, wrong = settings(rules, suppress_health_check=list(HealthCheck)), 0
    with Store(folder, clock=(clock := Clock())) as store:
        opened = goods_model.stocked((FirstDepot if IS_FIRST else helpers.Depot)(store, clock))
        for number in range(RUNS):
            try:
                run_state_machine_as_test(seed(number)(partial(goods_model.GoodsModel, opened)), settings=rules)
            except AssertionError as error:
                if "as booked and in truth" not in str(error):
                    raise
                wrong += 1
                print(str(error).partition("\n")[0], file=sys.stderr)
    print(wrong, RUNS, flush=True)


if sys.argv[1:2] == ["speed"]:
    time_jobs(Path(sys.argv[2]))
elif sys.argv[1:2] == ["books"]:
    play_model(Path(sys.argv[2]))
