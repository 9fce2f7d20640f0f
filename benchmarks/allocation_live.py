"""How soon the live plan follows a change, with all the planner's jobs running; and its pages with 2,000 places."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.allocation_cases import DISTRICT, Size, district
from benchmarks.report import figure, percentile
from hub.app.service.job_runner import running_jobs
from hub.core.actor import Role
from hub.core.sheet_rows import NeedRow, StockRow
from hub.incident.access.credentials import Kind, issue
from hub.incident.access.users import NewUser, create_user
from hub.planning.allocation.scenario import Route
from hub.store import Store, Transaction
from hub.supply.allocation import stored
from hub.supply.allocation.approval import Approve, approve
from hub.supply.allocation.refresh import replan
from hub.supply.needs.bulk import upsert_needs
from hub.supply.needs.edits import AddNeed, add_need
from hub.supply.sites import bulk
from hub.supply.sites.edits import SetRoute, set_route
from hub.supply.stock.catalogue import upsert_items
from hub.supply.stock.counts import book_sheet
from hub.web.app import create_app

ROUNDS = 10
LARGE = Size(100, 2_000, 10)
PAGES = (
    *("/plan", "/plan?places_q=place+19", "/plan/changes", "/plan/waiting", "/plan/shortages", "/plan/charts"),
    *("/plan/steering", "/places", "/place?id=P7", "/needs", "/warehouses", "/warehouse?id=W7"),
)


def fill(store: Store, size: Size) -> None:
    scenario = district(0, size)
    closed = np.argwhere(np.isinf(scenario.minutes)).tolist()
    with store.write() as tx:
        bulk.upsert_warehouses(tx, scenario.warehouses)
        bulk.upsert_places(tx, scenario.places)
        upsert_items(tx, scenario.items)
        upsert_needs(tx, [NeedRow(place=one.place, item=one.item, quantity=one.quantity) for one in scenario.needs])
        bulk.upsert_routes(tx, [Route(f"W{row}", f"P{column}", reachable=False) for row, column in closed])
        book_sheet(
            tx, [StockRow(warehouse=w, item=item, quantity=units) for (w, item), units in scenario.stock.items()]
        )


@contextmanager
def filled(size: Size) -> Iterator[Store]:
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder)) as store:
        fill(store, size)
        replan(store)
        yield store


def goods_arrive(tx: Transaction) -> None:
    book_sheet(tx, [StockRow(warehouse="W1", item="I1", quantity=25)], add=True)


def a_need_grows(tx: Transaction) -> None:
    line = stored.lines_of(tx, _live(tx))[0]
    add_need(tx, AddNeed(place=line.place, item=line.item, quantity=100))


def a_route_closes(tx: Transaction) -> None:
    line = stored.lines_of(tx, _live(tx))[0]
    set_route(tx, SetRoute(warehouse=line.warehouse, place=line.place, reachable=False))


def seconds_to_follow(store: Store, change: Callable[[Transaction], None]) -> float:
    with store.write() as tx:
        before = _live(tx)
        change(tx)
    started = time.monotonic()
    while (seconds := time.monotonic() - started) < 60:
        with store.read() as tx:
            if _live(tx) != before:
                return seconds
        time.sleep(0.01)
    raise TimeoutError(f"the plan did not follow {change.__name__}")


def page_seconds(store: Store) -> dict[str, float]:
    """Each page's slowest time in CPU, after its first."""
    with store.write() as tx:
        token = issue(tx, Kind.TOKEN, user=create_user(tx, NewUser(name="Coordinator", role=Role.COORDINATOR)))
    client, slowest = create_app(store).test_client(), dict.fromkeys(PAGES, 0.0)
    for turn in range(6):
        for page in PAGES:
            started = time.process_time()
            if (status := client.get(page, headers={"Authorization": f"Bearer {token}"}).status_code) != 200:
                raise AssertionError(f"{page} answered {status}")
            slowest[page] = max(slowest[page], time.process_time() - started) if turn else 0.0
    return slowest


def _live(tx: Transaction) -> int:
    return header.id if (header := stored.header(tx)) else 0


def main() -> None:
    with filled(DISTRICT) as store, running_jobs(store):
        changes = [goods_arrive, a_need_grows, a_route_closes] * ROUNDS
        delays = [seconds_to_follow(store, change) for change in changes]
    figure(f"From a change to the new plan, {DISTRICT}, p95", percentile(delays, 0.95), "s", most=2)

    with filled(LARGE) as store:
        with running_jobs(store):
            seconds_to_follow(store, a_need_grows)  # the job's first plan solves every item
            for change, name in (goods_arrive, "goods arriving"), (a_route_closes, "a route closing"):
                figure(f"From {name} to the new plan, {LARGE}", seconds_to_follow(store, change), "s")
        page, seconds = max(page_seconds(store).items(), key=lambda pair: pair[1])
        figure(f"Slowest page of the plan and the sites at that size (`{page}`)", 1000 * seconds, "ms", most=200)
        started = time.monotonic()
        with store.write() as tx:
            shipments = approve(tx, Approve(plan=_live(tx))).shipments
        figure(f"Approving all of it ({len(shipments):,} shipments)", time.monotonic() - started, "s")


if __name__ == "__main__":
    main()
