"""Each report on a ledger of a million movements, from the request to the finished page or file.

For 14 days, 3 warehouses send all of 15 items to each of 200 places. Each item of a shipment comes in cartons from two
of 20 donors, and is handed out the same day. One carton in a hundred is lost on the way.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path

from sqlalchemy import func, select

from benchmarks.history import sum_up
from benchmarks.report import figure
from hub.core.actor import Role
from hub.incident.access.credentials import Kind, issue
from hub.incident.access.users import NewUser, create_user
from hub.incident.settings import Incident, set_incident, today
from hub.store import Store
from hub.store.tables.donations import pledges
from hub.store.tables.ledger import flows, movements, sources
from hub.store.tables.shipments import shipment_lines
from hub.store.tables.sites import places, warehouses
from hub.supply.donations.donors import add_donors
from hub.supply.reports import REPORTS
from hub.supply.stock.catalogue import ensure_items
from hub.web.app import create_app

DAYS, PLACES, ITEMS, DONORS, CARTONS = 14, 200, 15, 20, 6
REPEATS = 3

# Written as SQL, since booking a million movements through the ledger would take most of the run.
_FILL = """
CREATE TEMP TABLE trips AS
  WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < {days} * {places} - 1)
  SELECT i + 1 AS id, {start} + i * 86400.0 / {places} AS at, 'W' || (i % {places} % 3) AS warehouse,
    'P' || (i % {places}) AS place FROM n;
CREATE TEMP TABLE cartons AS
  WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < {items} * {cartons} - 1)
  SELECT trips.*, 'item ' || (i % {items}) AS item, (id * 7 + i) % 100 = 0 AS lost,
    'S' || (i % {items}) || '-' || ((id / 50 + i / {items} % 2) % {donors}) AS source FROM trips, n;
INSERT INTO shipments (id, warehouse, place, reason, created_at, state, delivered_at, closed_at)
  SELECT id, warehouse, place, '', at, 'delivered', at + 2, at + 2 FROM trips;
INSERT INTO shipment_lines (shipment, item, planned, reserved, committed, {figures})
  SELECT id, item, sum(10), 0, sum(10 - 10 * lost), {zeros} FROM cartons GROUP BY id, item;
UPDATE shipment_lines SET received = committed;
INSERT INTO movements (at, booked_at, kind, item, lot, source, quantity, origin, destination, change, warehouse, place,
    shipment, reason)
  SELECT at + step, at, kind, item, '', source, 10, origin, destination, change, iif(step < 3, warehouse, NULL),
    iif(step > 0, place, NULL), iif(step IN (1, 2), id, NULL), iif(destination = 'loss', 'stolen', NULL)
  FROM cartons CROSS JOIN (
    SELECT 0 AS step, 'receive' AS kind, 'donor' AS origin, 'shelf' AS destination, 10 AS change, NULL AS only
    UNION ALL SELECT 1, 'issue', 'shelf', 'shipment', -10, NULL
    UNION ALL SELECT 2, 'deliver', 'shipment', 'place', 0, 0
    UNION ALL SELECT 2, 'write_off', 'shipment', 'loss', 0, 1
    UNION ALL SELECT 3, 'distribute', 'place', 'households', 0, 0
  ) WHERE coalesce(only, lost) = lost;
INSERT INTO distributions (id, at, place, part, households, people, women, men, note, recorded_by, recorded_at)
  SELECT id, at + 3, place, 'Block ' || (id / {places} % 2), 100, 500, 260, 240, '', 'a responder', at FROM trips;
INSERT INTO distribution_lines SELECT shipment, item, received FROM shipment_lines
"""


def fill(store: Store) -> None:
    with store.write() as tx:
        set_incident(tx, Incident(time_zone="Asia/Dhaka"))  # so that a day's edges are not those of the daily sums
        tx.add_all(warehouses, [{"id": f"W{n}", "name": f"Warehouse {n}"} for n in range(3)])
        tx.add_all(places, [{"id": f"P{n}", "name": f"Place {n}", "district": f"D{n % 8}"} for n in range(PLACES)])
        ensure_items(tx, [f"item {n}" for n in range(ITEMS)])
        add_donors(tx, [f"Donor {n}" for n in range(DONORS)])
        for item in range(ITEMS):
            for donor in range(DONORS):
                key, giver = f"S{item}-{donor}", f"Donor {donor}"
                terms = {"item": f"item {item}", "warehouse": "W0", "quantity": 9000}
                tx.add(pledges, id=key, reference=key, donor=giver, **terms)
                tx.add(sources, id=key, pledge=key, donor=giver, unit_value=2.5, currency="USD")
        others = [column.name for column in shipment_lines.c if column.default is not None]
        sizes = {"days": DAYS, "places": PLACES, "items": ITEMS, "donors": DONORS, "cartons": CARTONS}
        columns = {"figures": ", ".join(others), "zeros": ", ".join("0" * len(others))}
        for statement in _FILL.format(start=tx.now - DAYS * 86_400 - 60, **sizes, **columns).split(";"):
            tx.connection.exec_driver_sql(statement)
        sum_up(tx)


def seconds(job: Callable[[], object]) -> float:
    """The median CPU time."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return statistics.median(times)


def measure(store: Store) -> None:
    with store.write() as tx:
        token = issue(tx, Kind.TOKEN, user=create_user(tx, NewUser(name="Benchmark", role=Role.COORDINATOR)))
        week = f"since={today(tx) - timedelta(9)}&until={today(tx) - timedelta(3)}"
        figure("Movements", tx.scalar(select(func.count()).select_from(movements)), least=1_000_000)
        figure("Daily sums of them", tx.scalar(select(func.count()).select_from(flows)))
        by_hand = select(func.sum(movements.c.change)).group_by(*movements.c["warehouse", "item"])
        baseline = seconds(lambda: tx.rows(by_hand))
    figure("Baseline: adding up the movements by warehouse and item, in SQL", baseline, "s")
    client = create_app(store).test_client()

    def get(path: str) -> None:
        if (answer := client.get(path, headers={"Authorization": f"Bearer {token}"})).status_code != 200:
            raise RuntimeError(f"{path} answered {answer.status_code}")

    def slowest(name: str, *paths: str) -> None:
        took = max(seconds(partial(get, path)) for path in paths)
        figure(f"{name} ({took / baseline:.1f} × the baseline)", took, "s", most=1)

    for kind, report in REPORTS.items():
        periods = [f"/reporting/{kind}{suffix}?{period}" for suffix in ("", ".csv") for period in ("", week)]
        slowest(f"{report.title}: the slowest of page and CSV, for all days or seven", *periods)
        slowest(f"{report.title}: xlsx, for all days", f"/reporting/{kind}.xlsx")
    slowest("One donor's statement, as a page or xlsx", "/donor?id=Donor+3", "/reporting/donors.xlsx?donor=Donor+3")
    slowest("The movements behind a figure", "/reporting/stock/movements?column=in&of.warehouse=W1&of.item=item+7")
    for name, path in (("The situation report", "/situation"), ("Handover", "/handover"), ("Pledges", "/pledges")):
        slowest(name, path)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder)) as store:
        fill(store)
        measure(store)


if __name__ == "__main__":
    main()
