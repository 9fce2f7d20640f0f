"""Whatever is done with the goods, and however the hub hears of it, the books end up true."""

import os
from collections import Counter
from functools import partial

from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import precondition, rule, run_state_machine_as_test

from hub.supply.ledger.sums import item_balances
from hub.supply.ledger.verification import faults
from hub.supply.shipments import changes
from hub.supply.stock import settlement
from tests.support.goods_model import ITEMS, GoodsModel, Trip, late, loose_items, one, stocked, which

EXAMPLES = int(os.environ.get("AIDLINE_EXAMPLES", 8))
# Shrinking a failure takes minutes, and the steps that led to it are printed either way.
PHASES = [Phase.generate]
SEED = int(os.environ.get("AIDLINE_SEED", 1))


class WholeModel(GoodsModel):
    """With the steps that the first release lacked."""

    @rule(item=loose_items, units=st.integers(10, 30))
    def make_a_transfer(self, item, units):
        if self.can_send(item, units):
            goods = [changes.Wanted(item=item, quantity=units)]
            made = self.depot.do(
                changes.make_shipment, changes.MakeShipment(warehouse="W1", to_warehouse="W2", goods=goods)
            )
            self.trips.append(Trip(made.shipment, item, units, None, "W2"))

    @precondition(lambda self: any(trip.to_warehouse for trip in self.at("road")))
    @rule(which=which, ways=st.sampled_from(["word", "typed", "word typed", "typed word"]), late=late)
    def unload_a_transfer(self, which, ways, late):
        trip = one([trip for trip in self.at("road") if trip.to_warehouse], which)
        self.loose["W2", trip.item] += (units := trip.aboard)
        trip.stage, trip.aboard = "over", 0
        for way in ways.split():
            if way == "word":
                self.tell(late, trip, "deliver")
            else:
                self.book(not late, "receive", units, trip.item, "W2", shipment=trip.number)

    @precondition(lambda self: self.at("waiting", "road"))
    @rule(which=which, units=st.integers(4, 9))
    def split(self, which, units):
        trip = one(self.at("waiting", "road"), which)
        if trip.item == "soap" or units + 4 > (trip.aboard if trip.stage == "road" else trip.planned):
            return
        self.hear_everything()  # a coordinator splits what the page shows
        made = self.depot.do(changes.split, changes.Split(shipment=trip.number, amounts={trip.item: units}))
        self.trips.append(part := Trip(made.shipment, trip.item, units, trip.place, trip.to_warehouse))
        if trip.stage == "road":
            part.stage, part.aboard, trip.aboard = "road", units, trip.aboard - units
        else:
            trip.planned -= units

    @precondition(lambda self: any(trip.place for trip in self.at("waiting", "road")))
    @rule(which=which)
    def divert(self, which):
        trip = one([trip for trip in self.at("waiting", "road") if trip.place], which)
        trip.place = "P2" if trip.place == "P1" else "P1"
        self.depot.do(changes.divert, changes.Divert(shipment=trip.number, place=trip.place))

    @precondition(lambda self: self.at("waiting", "road"))
    @rule(vehicle=st.sampled_from(["T1", None]))
    def move_every_load(self, vehicle):
        numbers = [trip.number for trip in self.at("waiting", "road")]
        self.depot.do(changes.assign_several, changes.AssignSeveral(shipments=numbers, vehicle=vehicle))

    @precondition(lambda self: any(trip.due > 1 and not trip.boxes for trip in self.trips))
    @rule(which=which, late=late)
    def lose_one(self, which, late):
        trip = one([trip for trip in self.trips if trip.due > 1 and not trip.boxes], which)
        trip.aboard, trip.there = (trip.aboard - 1, trip.there) if trip.aboard else (0, trip.there - 1)
        self.lost[trip.item] += 1
        self.tell(late, trip, "write_off", amounts={trip.item: 1}, reason="stolen")

    @precondition(lambda self: any(trip.item == "rice" and trip.place for trip in self.at("road")))
    @rule(which=which, booked_back=st.sampled_from([None, "word", "typed"]), offline=st.booleans())
    def deliver_what_the_desk_cancels(self, which, booked_back, offline):
        """The store may then book back goods that never came. The hub must ask, and is told the truth."""
        trip = one([trip for trip in self.at("road") if trip.item == "rice" and trip.place], which)
        self.hear_everything()
        trip.stage, trip.received, trip.there, trip.aboard = "disputed", trip.aboard, trip.aboard, 0
        if offline := offline and self.depot.clock.now > self.highest_time:
            self.tell(True, trip, "deliver")
        self.tell(False, trip, "cancel", "desk")
        if booked_back == "word":
            self.tell(False, trip, "return", "desk")
        elif booked_back == "typed":
            self.book(False, "return", trip.there, "rice", shipment=trip.number)
        if not offline:
            self.tell(False, trip, "deliver", "desk")
        self.hear_everything()
        cases = self.depot.ask(settlement.list_discrepancies)
        assert [(case.shipment, case.quantity) for case in cases] == [(trip.number, trip.there)] * bool(booked_back)
        assert self.depot.balance()[0] == self.received["rice"], "the goods have moved once"
        for case in cases:
            self.depot.do(settlement.settle, settlement.Settle(id=case.id, ruling="delivered"))
        trip.stage = "over"

    def compare(self):
        super().compare()
        aboard, there = Counter(), Counter()
        for trip in self.trips:
            aboard[trip.item] += trip.aboard
            there[trip.item] += trip.there
        true = [
            (
                item,
                self.received[item],
                self.on_shelves(item),
                aboard[item],
                there[item] + self.issued[item],
                self.lost[item],
            )
            for item in sorted(ITEMS)
        ]
        assert (self.depot.ask(item_balances), self.depot.disputes()) == (true, {})

    def teardown(self):
        try:
            assert self.depot.ask(lambda tx: list(faults(tx))) == [], "even while reports are still on their way"
        finally:
            super().teardown()


def test_the_books_match_the_goods(either_depot):
    either_depot.vehicle("T1")
    machine = seed(SEED)(partial(WholeModel, stocked(either_depot)))
    run_state_machine_as_test(machine, settings=settings(max_examples=EXAMPLES, stateful_step_count=40, phases=PHASES))
