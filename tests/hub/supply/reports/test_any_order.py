"""Whatever is done with donated goods, in any order, the reports add up and agree with each other."""

import random
from collections import Counter
from contextlib import suppress

from hub.core.errors import AidlineError
from hub.store.period import Period
from hub.supply.donations.earmarks import LiftEarmark, lift_earmark
from hub.supply.kits.assembly import TakeApart, take_apart
from hub.supply.ledger.verification import faults
from hub.supply.losses.records import RecordLoss, record_loss

ITEMS = "rice", "soap", "family"


def steps(relief, rng, given):
    item, units = rng.choice(ITEMS), rng.randint(1, 9)
    warehouse, place, donor = rng.choice(["W1", "W1", "W2"]), rng.choice(["P1", "P2"]), rng.choice("AB")
    shipment, loss = rng.randint(1, 6), {"item": item, "quantity": min(units, 2), "reason": "stolen"}
    lift = LiftEarmark(warehouse=warehouse, item=item, district="North", donor=donor, why="Agreed")

    def receive():
        relief.type("receive", units * 8, item, warehouse, donor=donor, district=rng.choice([None, "North"]), damaged=1)
        given[donor, item] += units * 8 + 1

    return [
        *[receive] * 3,
        *[lambda: relief.deliver(place, warehouse, **{item: units})] * 2,
        *[lambda: relief.hand_out({item: min(units, 3)}, place, households=units)] * 3,
        lambda: relief.assemble("family", units, warehouse),
        lambda: relief.do(take_apart, TakeApart(warehouse=warehouse, kit="family", quantity=units)),
        lambda: relief.do(lift_earmark, lift),
        lambda: relief.type("transfer", units, item, "W1", to_warehouse="W2"),
        lambda: relief.type("count", units * 5, item, warehouse),
        lambda: relief.type("return", 1, item, warehouse, shipment=shipment),
        lambda: relief.do(record_loss, RecordLoss(place=place, **loss)),
        lambda: relief.do(record_loss, RecordLoss(warehouse=warehouse, **loss)),
        lambda: relief.clock.advance(9 * 3600),
    ]


def test_the_reports_agree(relief):
    rng, given, start = random.Random(0), Counter(), relief.clock()
    relief.define("family", rice=2, soap=3)
    for _ in range(90):
        with suppress(AidlineError):
            rng.choice(steps(relief, rng, given))()
    assert relief.ask(lambda tx: list(faults(tx))) == []
    assert {row[:2]: row[2] for row in relief.table("donors", "donor", "item", "received") if row[2]} == given

    period = Period(start + 5 * 3600, relief.clock() - 600)
    for row in relief.table("stock", "opening", "in", "out", "lost", "closing", period=period):
        assert sum(row[:2]) == sum(row[2:])
    statement = "opening", "received", "adjusted", "delivered", "issued", "lost", "closing"
    for row in relief.table("donors", *statement, period=period):
        assert sum(row[:3]) == sum(row[3:])
    lost = Counter()
    for item, units in relief.table("losses", "item", "quantity", period=period):
        lost[item] += units
    assert lost == Counter(dict(relief.table("balance", "item", "lost", period=period)))
    assert relief.table("distributions", "quantity")
