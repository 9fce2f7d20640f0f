"""Stock and shipments become one double-entry ledger. No shelf's balance changes.

Each movement gains its two accounts. What shipments kept only as figures (delivered, damaged, missing, taken back)
becomes movements. Where those figures contradict the shelves' movements, a discrepancy is left for a person to settle.
"""

import secrets
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

Row = dict[str, Any]

_NEW_FIGURES = ("missing", "written_off", "handed_on", "taken_back", "aboard")
_FLOW = ("item", "source", "kind", "origin", "destination", "warehouse", "place", "reason")

# The account on the other side of the shelf.
_OTHER = """CASE
    WHEN shipment IS NOT NULL THEN 'shipment'
    WHEN kind = 'receive' THEN 'donor'
    WHEN kind IN ('issue', 'return') THEN 'issued'
    WHEN kind = 'transfer' THEN 'transit'
    WHEN kind = 'write_off' THEN 'loss'
    ELSE 'count' END"""
_OUTWARD = "kind IN ('issue', 'write_off') OR (kind = 'transfer' AND (change < 0) = (reverses IS NULL))"


def upgrade() -> None:
    _change_tables()
    _name_accounts()
    _move_figures_into_the_ledger()
    _note_double_returns()
    _sum_up()


def _where(condition: str) -> Row:
    return {"sqlite_where": sa.text(condition), "postgresql_where": sa.text(condition)}


def _change_tables() -> None:
    op.create_table(
        "sources",
        sa.Column("id", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Text) for name in ("donor", "district", "pledge")),
        sa.Column("unit_value", sa.Double),
        *(sa.Column(name, sa.Text) for name in ("currency", "batch")),
    )
    op.create_table(
        "place_balances",
        sa.Column("place", sa.Text, sa.ForeignKey("places.id"), primary_key=True),
        sa.Column("item", sa.Text, sa.ForeignKey("items.id"), primary_key=True),
        *(sa.Column(name, sa.Text, primary_key=True) for name in ("lot", "source")),
        sa.Column("quantity", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "flows",
        sa.Column("day", sa.BigInteger, primary_key=True),
        *(sa.Column(name, sa.Text, primary_key=True) for name in _FLOW),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "mixings",
        sa.Column("scan", sa.BigInteger, sa.ForeignKey("scans.id"), primary_key=True),
        sa.Column("item", sa.Text, nullable=False, index=True),
    )
    op.create_table(
        "discrepancies",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("item", sa.Text, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("quantity", sa.BigInteger, nullable=False),
        sa.Column("warehouse", sa.Text, sa.ForeignKey("warehouses.id"), nullable=False),
        sa.Column("shipment", sa.BigInteger, sa.ForeignKey("shipments.id"), index=True),
        sa.Column("found_at", sa.Double, nullable=False),
        sa.Column("settled_at", sa.Double),
        *(sa.Column(name, sa.Text) for name in ("settled_by", "ruling")),
    )
    with op.batch_alter_table("movements") as table:
        table.alter_column("warehouse", existing_type=sa.Text, nullable=True)
        for name in ("source", "origin", "destination"):
            table.add_column(sa.Column(name, sa.Text, nullable=False, server_default=""))
        table.add_column(sa.Column("quantity", sa.BigInteger, nullable=False, server_default="0"))
        for name in ("place", "document", "reason"):
            table.add_column(sa.Column(name, sa.Text))
    op.create_index("ix_movements_at", "movements", ["at"])
    for name in ("place", "document"):
        op.create_index(f"ix_movements_{name}", "movements", [name], **_where(f"{name} IS NOT NULL"))
    with op.batch_alter_table("balances") as table:
        table.add_column(sa.Column("source", sa.Text, nullable=False, server_default=""))
        table.drop_constraint("pk_balances", type_="primary")
        table.create_primary_key("pk_balances", ["item", "warehouse", "lot", "source"])
    for name in ("source", "document", "reason"):
        op.add_column("scans", sa.Column(name, sa.Text))
    op.create_index("ix_scans_orphans", "scans", ["outcome", "at"], **_where("outcome = 'no_warehouse'"))
    with op.batch_alter_table("shipments") as table:
        table.alter_column("place", existing_type=sa.Text, nullable=True)
        table.add_column(sa.Column("to_warehouse", sa.Text))
        table.add_column(sa.Column("driven_by", sa.Text))
        table.add_column(sa.Column("waybill", sa.JSON))
        table.create_foreign_key("fk_shipments_to_warehouse", "warehouses", ["to_warehouse"], ["id"])
    op.create_index("ix_shipments_to_warehouse", "shipments", ["to_warehouse"])
    for name in _NEW_FIGURES:
        op.add_column("shipment_lines", sa.Column(name, sa.BigInteger, nullable=False, server_default="0"))
    for name in ("missing", "details"):
        op.add_column("shipment_events", sa.Column(name, sa.JSON, nullable=False, server_default="{}"))


def _name_accounts() -> None:
    op.execute(f"UPDATE movements SET origin = 'shelf', destination = {_OTHER}, quantity = -change WHERE {_OUTWARD}")
    op.execute(f"UPDATE movements SET origin = {_OTHER}, destination = 'shelf', quantity = change WHERE origin = ''")
    op.execute(
        "UPDATE movements SET place = (SELECT place FROM shipments WHERE shipments.id = movements.shipment)"
        " WHERE shipment IS NOT NULL"
    )
    # A count that was booked together with an item's first movement in a warehouse is its opening.
    op.execute(
        "UPDATE movements SET origin = 'opening' WHERE counted IS NOT NULL AND (item, warehouse, booked_at) IN"
        " (SELECT item, warehouse, min(booked_at) FROM movements GROUP BY item, warehouse)"
    )
    op.execute(
        "UPDATE movements SET origin = 'opening' WHERE reverses IN (SELECT id FROM movements WHERE origin = 'opening')"
    )


def _rows(query: str) -> list[Row]:
    return [dict(row) for row in op.get_bind().execute(sa.text(query)).mappings()]


def _table(name: str) -> sa.Table:
    return sa.Table(name, sa.MetaData(), autoload_with=op.get_bind(), resolve_fks=False)


def _move_figures_into_the_ledger() -> None:
    run = op.get_bind().execute
    movements, lines, shipments, events = map(_table, ("movements", "shipment_lines", "shipments", "shipment_events"))
    loads: defaultdict[tuple[int, str], Counter[str]] = defaultdict(Counter)
    returns: defaultdict[tuple[int, str], Counter[str]] = defaultdict(Counter)
    for row in _rows(
        "SELECT m.shipment, m.item, m.lot, m.kind, s.came_step, m.change FROM movements m"
        " LEFT JOIN scans s ON s.id = m.scan WHERE m.shipment IS NOT NULL"
    ):
        is_return = row["kind"] == "return" and row["came_step"] != "unload"
        (returns if is_return else loads)[row["shipment"], row["item"]][row["lot"]] += (
            row["change"] if is_return else -row["change"]
        )
    told = defaultdict(list)
    for stored in run(sa.select(events).order_by(events.c.at, events.c.id)).mappings():
        told[stored["shipment"]].append(dict(stored))
    named = _rows(
        "SELECT s.*, w.name AS origin, p.name AS destination, v.name AS vehicle_name, v.driver, r.name AS driver_name"
        " FROM shipments s JOIN warehouses w ON w.id = s.warehouse JOIN places p ON p.id = s.place"
        " LEFT JOIN vehicles v ON v.id = s.vehicle LEFT JOIN responders r ON r.id = v.driver"
    )
    by_number = {shipment["id"]: shipment for shipment in named}
    added, disputes, reopened = [], [], set()
    for line in _rows(
        "SELECT l.*, i.reusable FROM shipment_lines l JOIN items i ON i.id = l.item ORDER BY shipment, item"
    ):
        shipment, key = by_number[line["shipment"]], (line["shipment"], line["item"])
        account = _Account(shipment, line, loads[key], returns[key], told[shipment["id"]])
        added += account.moves
        disputes += [
            _discrepancy(kind, line["item"], n, shipment["warehouse"], key[0]) for kind, n in account.disputes()
        ]
        run(lines.update().filter_by(shipment=key[0], item=key[1]).values(account.figures))
        reopened |= {key[0]} if account.figures["due_back"] else set()
    for number, shipment in by_number.items():
        values: Row = {"closed_at": None} if number in reopened else {}
        if shipment["departed_at"] is not None:
            names = {"vehicle": shipment["vehicle_name"], "driver": shipment["driver_name"]}
            values["waybill"] = names | {end: shipment[end] for end in ("origin", "destination")}
            values["driven_by"] = shipment["driver"]
        if values:
            run(shipments.update().filter_by(id=number).values(values))
        for event in told[number]:
            if event["missing"] or event["details"]:
                run(
                    events.update().filter_by(id=event["id"]).values(missing=event["missing"], details=event["details"])
                )
    for table, rows in ((movements, added), (_table("discrepancies"), disputes)):
        if rows:
            run(table.insert(), rows)


class _Account:
    """One item of one shipment. The shelves' movements are taken as true, and the figures are fitted to them."""

    def __init__(self, shipment: Row, line: Row, load: Counter[str], back: Counter[str], events: list[Row]) -> None:
        self._shipment, self._line, self.moves = shipment, line, list[Row]()
        loaded, returned, delivered_at = load.total(), back.total(), shipment["delivered_at"]
        self._unbooked = line["returned"] - returned
        # A return can be of another lot than the load was booked as. It then takes that lot's place.
        self._lots = Counter(load)
        self._lots.subtract(back)
        called_off = any(event["event"] == "cancel" for event in events)
        received = min(line["received"], loaded)
        damaged = min(line["damaged"], loaded - received)
        missing = (
            max(0, loaded - received - damaged - self._back_before(returned, received + damaged)) if delivered_at else 0
        )
        lost_damaged = 0 if line["reusable"] else damaged
        # What came back beyond what was still aboard came from the place, or from what was called damaged.
        over = max(0, returned - (loaded - received - lost_damaged - missing))
        taken_back = min(over, received)
        found = min(over - taken_back, lost_damaged)
        self._disputed = taken_back if called_off and not line["reusable"] else 0
        received, taken_back = received - self._disputed, taken_back - self._disputed
        self._surplus = over - taken_back - self._disputed - found
        at = delivered_at or shipment["arrived_at"] or shipment["created_at"]
        collected = _take(taken_back, back)
        self._lots.update(collected)
        delivered = collected + _take(received - taken_back, self._lots - collected)
        self._add(at, "deliver", "shipment", "place", delivered)
        self._add(
            max(at, shipment["returned_at"] or shipment["closed_at"] or at), "collect", "place", "shipment", collected
        )
        self._lots.subtract(delivered)
        for reason, units in (("missing", missing), ("damaged", lost_damaged - found)):
            self._add(at, "write_off", "shipment", "loss", lost := _take(units, self._lots), reason)
            self._lots.subtract(lost)
        # More came back than left. The shelf has it, so it is booked as found.
        self._add(at, "found", "count", "shipment", _take(self._surplus, -self._lots))
        aboard = self._lots.total() + self._surplus
        is_over = delivered_at is not None or shipment["cancelled_at"] is not None
        due = aboard + (received - taken_back if line["reusable"] else 0)
        self.figures = {
            "loaded": loaded,
            "returned": returned,
            "received": received,
            "damaged": damaged - found,
            "missing": missing,
            "taken_back": taken_back,
            "aboard": aboard,
            "due_back": due if is_over or line["reusable"] else 0,
            "committed": (received if line["reusable"] else received - taken_back) if is_over else line["committed"],
        }
        self._complete(events, missing)

    def _back_before(self, returned: int, there: int) -> int:
        """Of what did not reach the place, how much came back."""
        return max(0, returned - there) if self._line["reusable"] else returned

    def _complete(self, events: list[Row], missing: int) -> None:
        """The first release took all that was not received as missing, and did not store it."""
        item, cancelled = self._line["item"], False
        for event in events:
            cancelled |= event["event"] == "cancel"
            if event["event"] == "return" and cancelled and (self._disputed or not self._shipment["delivered_at"]):
                event["details"] = {"called_off": True}
        said = [event for event in events if event["event"] == "deliver" and item in event["amounts"]]
        if said and missing:
            said[-1]["missing"] = said[-1]["missing"] | {item: missing}

    def disputes(self) -> Iterator[tuple[str, int]]:
        found = {"delivered_and_back": self._disputed, "return_not_booked": self._unbooked, "more_back": self._surplus}
        return ((kind, units) for kind, units in found.items() if units > 0)

    def _add(
        self, at: float, kind: str, origin: str, destination: str, lots: Counter[str], reason: str | None = None
    ) -> None:
        shipment = self._shipment
        where = {"warehouse": shipment["warehouse"], "place": shipment["place"], "shipment": shipment["id"]}
        what = {"at": at, "booked_at": at, "kind": kind, "item": self._line["item"], "change": 0, "reason": reason}
        accounts = {"origin": origin, "destination": destination}
        self.moves += [where | what | accounts | {"lot": lot, "quantity": units} for lot, units in lots.items()]


def _take(units: int, lots: Counter[str]) -> Counter[str]:
    taken = Counter[str]()
    for lot, there in sorted(lots.items()):
        taken[lot] = max(0, min(there, units - taken.total()))
    return +taken


def _discrepancy(kind: str, item: str, units: int, warehouse: str, shipment: int | None) -> Row:
    where = {"warehouse": warehouse, "shipment": shipment, "found_at": time.time()}
    return {"id": secrets.token_hex(8), "kind": kind, "item": item, "quantity": units} | where


def _note_double_returns() -> None:
    """A return that was booked beside a shipment's own: more came back through the door than ever left by it."""
    rows = _rows(
        "SELECT warehouse, item, sum(change) AS extra FROM movements m WHERE 'issued' IN (origin, destination)"
        " GROUP BY warehouse, item HAVING sum(change) > 0"
    )
    back = _rows(
        "SELECT s.warehouse, l.item, sum(l.returned) AS units FROM shipments s"
        " JOIN shipment_lines l ON l.shipment = s.id WHERE s.returned_at IS NOT NULL GROUP BY s.warehouse, l.item"
    )
    by_word = Counter({(row["warehouse"], row["item"]): int(row["units"]) for row in back})
    for row in rows:
        if units := min(int(row["extra"]), by_word[row["warehouse"], row["item"]]):
            found = _discrepancy("returned_twice", row["item"], units, row["warehouse"], None)
            op.get_bind().execute(_table("discrepancies").insert(), found)


def _sum_up() -> None:
    op.execute(
        "INSERT INTO place_balances SELECT place, item, lot, source,"
        " sum(CASE WHEN destination = 'place' THEN quantity ELSE -quantity END)"
        " FROM movements WHERE 'place' IN (origin, destination) GROUP BY place, item, lot, source"
    )
    day = "CAST(at / 86400 AS BIGINT)" if op.get_bind().dialect.name == "sqlite" else "floor(at / 86400)"
    key = ", ".join([day, *(f"coalesce({name}, '')" for name in _FLOW)])
    op.execute(f"INSERT INTO flows SELECT {key}, sum(quantity) FROM movements GROUP BY {key}")
