"""For any order and repetition of events, each unit is in exactly one place."""

import os
from collections import Counter
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test
from msgspec import structs
from sqlalchemy import select

from hub.core.errors import Conflict
from hub.store.tables.journal import scans
from hub.store.tables.ledger import balances
from hub.supply.journal.recalculation import Since
from hub.supply.shipments.progress import record
from hub.supply.shipments.reconciliation import rework
from hub.supply.shipments.records import list_shipments
from hub.supply.shipments.states import TRANSITIONS, Event, State
from hub.supply.stock.scans import book_scans
from tests.support.goods_model import forgetful

PUMPS = ("A", "B", "C", "D")
SOAP = 12
EXAMPLES = int(os.environ.get("AIDLINE_EXAMPLES", 15))


@pytest.fixture
def fresh(depot):
    """Gives a context manager: a depot with four tagged pumps and some soap, which is forgotten afterwards."""
    depot.name(*PUMPS, item="pump")
    depot.gateway("receive", *PUMPS)
    depot.type("receive", SOAP, "soap")
    return forgetful(depot)


class Trip:
    def __init__(self, number, pumps, soap):
        self.number, self.wanted, self.soap = number, pumps, soap
        self.stage, self.pumps, self.scanned_out = "waiting", [], False


class Relief(RuleBasedStateMachine):
    """Things happen in a world that is known. The hub hears of them late, out of order and more than once."""

    def __init__(self, opened):
        super().__init__()
        self.session = opened()
        self.depot = self.session.__enter__()
        self.pumps = dict.fromkeys(PUMPS, "W1")
        self.soap, self.covered = SOAP, Counter()
        self.trips, self.unheard, self.heard = [], [], []

    def now(self):
        self.depot.clock.advance(10)
        return self.depot.clock.now

    def scan(self, mode, tags, **where):
        for tag in tags:
            self.unheard.append(partial(self.depot.do, book_scans, [self.depot.read(tag, mode, self.now(), **where)]))

    def tell(self, trip, event, **more):
        self.unheard.append(partial(self.depot.report, trip.number, event, at=self.now(), **more))

    def at(self, *stages):
        return [trip for trip in self.trips if trip.stage in stages]

    def spare_pumps(self):
        return list(self.pumps.values()).count("W1") - sum(trip.wanted for trip in self.at("waiting"))

    @precondition(lambda self: self.spare_pumps() and self.soap - sum(trip.soap for trip in self.at("waiting")) >= 3)
    @rule(pumps=st.integers(1, 2))
    def approve(self, pumps):
        pumps = min(pumps, self.spare_pumps())
        if self.depot.free("pump") >= pumps and self.depot.free("soap") >= 3:
            [number] = self.depot.send(pump=pumps, soap=3)
            self.trips.append(Trip(number, pumps, 3))

    @precondition(lambda self: self.at("waiting"))
    @rule(scanned=st.booleans(), soap=st.sampled_from([None, 2, 3]))
    def load_and_leave(self, scanned, soap):
        trip = self.at("waiting")[0]
        trip.pumps = [tag for tag, where in self.pumps.items() if where == "W1"][: trip.wanted]
        trip.stage, trip.scanned_out = "road", scanned
        self.pumps |= dict.fromkeys(trip.pumps, "away")
        if scanned:
            self.scan("issue", trip.pumps * 2)
        if soap:
            trip.soap = soap
            self.tell(trip, Event.FINISH_LOADING, amounts={"soap": soap})
        self.soap -= trip.soap
        self.tell(trip, Event.DEPART)

    @precondition(lambda self: self.at("road"))
    @rule(which=st.integers(0, 3), scanned=st.booleans(), damaged=st.integers(0, 1), twice=st.booleans())
    def deliver(self, which, scanned, damaged, twice):
        trip = _one(self.at("road"), which)
        trip.stage = "delivered"
        self.covered.update(pump=trip.wanted, soap=trip.soap - damaged)
        if scanned:
            self.scan("deliver", trip.pumps, place="P1", for_shipment=None if trip.scanned_out else trip.number)
        self.tell(trip, Event.DELIVER, damaged={"soap": 1} if damaged else {})
        if twice:
            self.tell(trip, Event.DELIVER)

    @precondition(lambda self: self.at("waiting", "road"))
    @rule(which=st.integers(0, 3))
    def cancel(self, which):
        trip = _one(self.at("waiting", "road"), which)
        trip.stage = "turned back" if trip.stage == "road" else "over"
        self.tell(trip, Event.CANCEL)

    @precondition(lambda self: self.at("delivered", "turned back"))
    @rule(which=st.integers(0, 3), ways=st.sampled_from(["scan", "word", "scan word", "word scan"]))
    def come_back(self, which, ways):
        trip = _one(self.at("delivered", "turned back"), which)
        self.pumps |= dict.fromkeys(trip.pumps, "W1")
        if trip.stage == "turned back":
            self.soap += trip.soap
            ways += " word"
        trip.stage = "over"
        for way in ways.split():
            if way == "word":
                self.tell(trip, Event.RETURN)
            else:
                self.scan("return", trip.pumps, warehouse="W1", for_shipment=None if trip.scanned_out else trip.number)

    @rule(tag=st.sampled_from(PUMPS))
    def move_between_warehouses(self, tag):
        if self.pumps[tag] == "W2" or (self.pumps[tag] == "W1" and self.spare_pumps()):
            self.pumps[tag] = {"W1": "W2", "W2": "W1"}[self.pumps[tag]]
            self.scan("receive", [tag], warehouse=self.pumps[tag])

    @precondition(lambda self: self.unheard)
    @rule(which=st.integers(0, 50))
    def hear(self, which):
        news = self.unheard.pop(which % len(self.unheard))
        try:
            news()
            self.heard.append(news)
        except Conflict:  # a return that overtook its delivery is refused, and is reported again
            self.unheard.append(news)
        self.each_unit_is_in_one_place()

    @precondition(lambda self: self.heard)
    @rule(which=st.integers(0, 50))
    def hear_again(self, which):
        before = self.depot.ledger()
        _one(self.heard, which)()
        assert self.depot.ledger() == before

    def each_unit_is_in_one_place(self):
        lines = [line for shipment in self.depot.ask(list_shipments) for line in shipment.lines]
        assert all(line.loaded >= line.received + line.damaged and line.loaded >= line.returned for line in lines)
        for item, total in (("pump", len(PUMPS)), ("soap", SOAP)):
            away = sum(line.loaded - line.returned for line in lines if line.item == item)
            assert self.depot.stock(item) + self.depot.stock(item, "W2") + away == total

    @invariant()
    def the_hub_knows_the_truth_once_it_has_heard_everything(self):
        if self.unheard:
            return
        where = Counter(self.pumps.values())
        assert [self.depot.stock("pump", name) for name in ("W1", "W2")] == [where["W1"], where["W2"]]
        assert (self.depot.stock("soap"), self.depot.free("pump")) == (self.soap, self.spare_pumps())
        promised = self.at("waiting", "road")
        assert self.depot.covered("pump") == self.covered["pump"] + sum(trip.wanted for trip in promised)
        assert self.depot.covered("soap") == self.covered["soap"] + sum(trip.soap for trip in promised)

    def teardown(self):
        try:
            for _ in range(len(self.unheard) * 3):
                if self.unheard:
                    self.unheard.reverse()
                    self.hear(len(self.unheard) // 2)
            assert not self.unheard
            self.the_hub_knows_the_truth_once_it_has_heard_everything()
        finally:
            self.session.__exit__(None, None, None)


def _one(things, which):
    return things[which % len(things)]


def test_each_unit_is_in_exactly_one_place(fresh):
    run_state_machine_as_test(partial(Relief, fresh), settings=settings(max_examples=EXAMPLES, stateful_step_count=25))


SITES = [{"warehouse": "W1"}, {"warehouse": "W1"}, {"warehouse": "W2"}, {"place": "P1"}, {"vehicle": "T1"}]
MODES = ["issue", "issue", "deliver", "deliver", "receive", "return", "transfer", "count", "write_off"]
SCANS = st.tuples(
    st.sampled_from(["A", "B", "C", "(01)09506000134352"]), st.sampled_from(MODES), st.sampled_from(SITES)
)
EVENTS = st.tuples(
    st.integers(1, 2), st.sampled_from(sorted(set(Event) - {Event.REASSIGN})), st.sampled_from([{}, {"pump": 1}])
)


def outcome(tx):
    held = select(balances.c.warehouse, balances.c.item, balances.c.quantity).where(balances.c.quantity != 0)
    meanings = select(*scans.c["at", "outcome", "shipment", "came_from", "holder", "holder_id"]).order_by(scans.c.at)
    return sorted(tx.rows(held)), list_shipments(tx), tx.rows(meanings)


def test_even_nonsense_comes_out_the_same_in_any_order(fresh):
    def run(script, order):
        with fresh() as depot:
            depot.vehicle("T1")
            depot.name("(01)09506000134352", item="pump")
            depot.send(pump=2)
            depot.send(pump=1, soap=1)
            start = depot.clock.now + 1
            depot.clock.advance(len(script) * 900)  # the hub hears of nothing before it has happened
            for index in order:
                depot.do(happen, (depot, start + index * 900, script[index]))
            return depot.ask(outcome)

    def happen(tx, what):
        depot, at, (subject, verb, more) = what
        if isinstance(verb, Event):
            record(tx, subject, verb, at, amounts=more)
            rework(tx, Since(), [subject])
        else:
            book_scans(tx, [structs.replace(depot.read(subject, verb, at, **more), key=str(at))])

    @settings(max_examples=EXAMPLES)
    @given(st.lists(SCANS | EVENTS, min_size=8, max_size=12), st.randoms())
    def check(script, random):
        order = [*range(len(script)), *random.sample(range(len(script)), 2)]
        random.shuffle(order)
        assert run(script, order) == run(script, range(len(script)))

    check()


def test_every_state_can_be_reached_and_every_open_one_can_be_ended():
    reached = {following for row in TRANSITIONS.values() for following in row.values()}
    assert reached == set(TRANSITIONS) == set(State)
    for state in set(State) - {State.DELIVERED, State.RETURNED, State.CANCELLED}:
        assert {State.DELIVERED, State.CANCELLED} <= set(TRANSITIONS[state].values())
