"""Every page over a socket, with 10 million positions and 1 million movements stored, and with none.

The pages are found by following links. Before each request the store changes, as it does in a hub at work.
"""

import html
import http.client
import re
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path
from urllib.parse import urlsplit

from sqlalchemy import text

from benchmarks import district
from benchmarks.history import book_as_receipts
from benchmarks.report import figure, percentile
from hub.core.sheet_rows import StockRow
from hub.incident.access.credentials import Kind, issue
from hub.store import Store
from hub.supply.stock.counts import book_sheet
from tests.support.hubs import HubProcess
from tests.support.web import user_of

POSITIONS, MOVEMENTS, ROUNDS = 10_000_000, 1_000_000, 20
SPAN_S = 14 * 3600

_NUMBERS = "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < :count) "
_HISTORY = {
    "INSERT INTO tracks (kind, owner, at, lat, lon) "
    "SELECT 'vehicle', id, :now, 21.1 + rowid / 1e4, 72.8 FROM vehicles": 1,
    "INSERT INTO positions SELECT id, :now - 5 * n, lat + n / 1e5, lon + n % 70 / 1e4, 40.5, n % 360, NULL "
    "FROM tracks CROSS JOIN numbers": POSITIONS // district.VEHICLES,
    "INSERT INTO tags (id, item, quantity, lot, since) SELECT printf('03%012X', n), 'I' || (n % 10), 1, '', 0 "
    "FROM numbers": MOVEMENTS,
    "INSERT INTO scans (key, at, mode, tag, single, warehouse, undone, item, lot, quantity, outcome, holder, "
    "holder_id, held_lot, held_quantity) "
    "SELECT id, :now - :step * (1000000 - rowid), 'receive', id, 1, 'W' || (rowid / 10 % 20), "
    "0, item, '', 1, 'booked', 'warehouse', 'W' || (rowid / 10 % 20), '', 1 FROM tags": 1,
}


def add_history(store: Store) -> None:
    """In plain SQL, since sending it would take minutes."""
    with store.write() as tx:
        for insert, count in _HISTORY.items():
            tx.execute(text(_NUMBERS + insert), {"count": count, "now": tx.now, "step": SPAN_S / MOVEMENTS})
        book_as_receipts(tx)


def p95_ms(store: Store) -> dict[str, float]:
    with HubProcess("serve", store.data, "--only", "web") as hub:
        with store.write() as tx:
            headers = {"Authorization": f"Bearer {issue(tx, Kind.TOKEN, user=user_of(tx, 'administrator'))}"}
        connection = http.client.HTTPConnection("127.0.0.1", hub.port)

        def load(path: str) -> tuple[float, str]:
            with store.write() as tx:
                book_sheet(tx, [StockRow(warehouse="W1", item="I1", quantity=1)], add=True)
            started = time.perf_counter()
            connection.request("GET", path, headers=headers)
            answer = connection.getresponse()
            body = answer.read().decode()
            assert answer.status == 200, (path, answer.status)
            return 1000 * (time.perf_counter() - started), body

        pages: dict[str, str] = {}
        waiting = ["/", "/search?q=03000000001", "/search?q=truck", "/api/v1/map/layers?ids=*"]
        for path in waiting:
            kind = path if path.startswith("/search") else re.sub(r"[0-9a-f]{12}", "ID", urlsplit(path).path)
            if kind not in pages and "." not in kind and kind != "/report":
                pages[kind] = path
                waiting += map(html.unescape, re.findall(r'<a [^>]*href="(/[^"#]*)', load(path)[1]))
        return {kind: percentile([load(path)[0] for _ in range(ROUNDS)], 0.95) for kind, path in pages.items()}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder)) as store, redirect_stdout(None):
        district.set_up(store)
        without = p95_ms(store)
        add_history(store)
        full = p95_ms(store)
        gigabytes = (store.data / "hub.sqlite").stat().st_size / 1e9
    for page in sorted(full, key=full.__getitem__, reverse=True)[:5]:
        ratio = f", {full[page] / without[page]:.1f} × that with no history" if page in without else ""
        figure(f"`{page}`, p95{ratio}", full[page], "ms", most=200)
    figure(f"The median of all {len(full)} pages' p95", percentile(list(full.values()), 0.5), "ms")
    figure("The database", gigabytes, "GB")


if __name__ == "__main__":
    main()
