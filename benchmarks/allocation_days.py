"""The live plan on the 14th day of an operation; and plans with packs, earmarks and minimum shares against HiGHS.

The hub has 20 warehouses, 200 places and 15 items. Ten items have daily rations and five a dated need for each day. On
each of 13 days the headcounts change, and the plan is approved and delivered. On the 14th it covers 14 more days.
"""

import tempfile
import time
from datetime import timedelta
from pathlib import Path

import numpy as np

from benchmarks.allocation_cases import Size, district
from benchmarks.allocation_live import a_need_grows, a_route_closes, seconds_to_follow
from benchmarks.report import figure, percentile
from hub.app.service.job_runner import running_jobs
from hub.core.sheet_rows import ItemRow, NeedRow, PlaceRow, RationRow, StockRow
from hub.incident.settings import today
from hub.planning.allocation.allocator import Allocator, make_plan
from hub.planning.allocation.scenario import Route
from hub.store import Store, Transaction
from hub.supply.allocation.overrides import SetDays, set_days
from hub.supply.allocation.refresh import LIVE_TRIPS, approve_current, replan
from hub.supply.needs.bulk import upsert_needs
from hub.supply.needs.rations import upsert_rations
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.states import Event
from hub.supply.sites import bulk
from hub.supply.stock.catalogue import upsert_items
from hub.supply.stock.counts import book_sheet
from tests.support.integer_programme import best_worth, random_scenario, worth

SIZE, DAYS, RATIONED = Size(20, 200, 15), 14, 10
EXACT_CASES = {(2, 4): 100, (3, 10): 100, (4, 40): 20, (20, 200): 3}  # by warehouses and places

random = np.random.default_rng(0)


def set_up(tx: Transaction) -> None:
    scenario = district(0, SIZE)
    bulk.upsert_warehouses(tx, scenario.warehouses)
    bulk.upsert_places(tx, scenario.places)
    closed = np.argwhere(np.isinf(scenario.minutes)).tolist()
    bulk.upsert_routes(tx, [Route(f"W{row}", f"P{column}", reachable=False) for row, column in closed])
    upsert_items(tx, [ItemRow(id=f"I{n}", pack=(1, 6, 20)[n % 3], min_share=0.25 * (n % 2)) for n in range(SIZE.items)])
    upsert_rations(tx, [RationRow(item=f"I{n}", quantity=0.06, per="person", every="day") for n in range(RATIONED)])
    upsert_needs(
        tx,
        [
            NeedRow(
                place=place.id, item=f"I{n}", quantity=int(random.integers(1, 121)), date=today(tx) + timedelta(day)
            )
            for place in scenario.places
            for n in range(RATIONED, SIZE.items)
            for day in range(2 * DAYS - 1)
        ],
    )
    set_days(tx, SetDays(days=1))


def begin_day(tx: Transaction, days_of_stock: int) -> None:
    """New headcounts, and stock for about 70% of the need, in a few warehouses."""
    bulk.upsert_places(tx, [PlaceRow(id=f"P{n}", people=int(random.integers(20, 2001))) for n in range(SIZE.places)])
    shares = random.dirichlet(np.full(SIZE.warehouses, 0.1 if days_of_stock == 1 else 1))
    rows = [
        StockRow(warehouse=f"W{row}", item=f"I{n}", quantity=int(8400 * days_of_stock * share))
        for n in range(SIZE.items)
        for row, share in enumerate(shares)
    ]
    book_sheet(tx, [row for row in rows if row.quantity], add=True)


def a_headcount_changes(tx: Transaction) -> None:
    bulk.upsert_places(tx, [PlaceRow(id="P7", people=int(random.integers(2000, 9000)))])


def live() -> None:
    behind = [(DAYS - 1) * 86_400]
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder), clock=lambda: time.time() - behind[0]) as store:
        with store.write() as tx:
            set_up(tx)
        delivered = 0
        while behind[0]:
            with store.write() as tx:
                begin_day(tx, 1)
            shipments = approve_current(store).shipments
            with store.write() as tx:
                for shipment in shipments:
                    report(tx, Report(shipment=shipment, event=Event.DELIVER))
            delivered += len(shipments)
            behind[0] -= 86_400
        with store.write() as tx:
            begin_day(tx, DAYS)
            set_days(tx, SetDays(days=DAYS))
        planner, changes, seconds = Allocator(LIVE_TRIPS), [a_headcount_changes, a_need_grows, a_route_closes] * 3, []
        for change in [lambda tx: None, *changes]:
            with store.write() as tx:
                change(tx)
            started = time.process_time()
            replan(store, planner)
            seconds.append(time.process_time() - started)
        figure(f"The day's first plan, {SIZE}, {DAYS} days, after {delivered:,} shipments", seconds[0], "CPU s", most=2)
        figure(f"The plan after a change, the slowest of {len(changes)}", max(seconds[1:]), "CPU s", most=2)
        with running_jobs(store):
            delays = [seconds_to_follow(store, change) for change in changes * 2][1:]  # the job starts cold
        figure("From a change to the new live plan, p95", percentile(delays, 0.95), "s", most=2)


def against_an_integer_programme() -> None:
    for (warehouses, places), count in EXACT_CASES.items():
        gaps = []
        for seed in range(count):
            plan = make_plan(case := random_scenario(seed, warehouses, places))
            gaps.append(1 - worth(case, plan) / best if (best := best_worth(case, plan)) > 1e-6 else 0)
        figure(
            f"Largest gap to HiGHS's bound, {count} cases of {warehouses} × {places}",
            max(0, 100 * max(gaps)),
            "%",
            most=1,
        )


if __name__ == "__main__":
    live()
    against_an_integer_programme()
