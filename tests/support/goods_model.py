"""A model of where goods really are, and the reports that people and gateways make of it.

The hub hears those reports at once or late, in any order between devices, and some of them twice. Once it has heard
them all, its books must equal the model. These are the steps that the first release has too, and this module imports
nothing of the hub, so that `benchmarks.first_release` can play it against that release.
"""

from collections import Counter, defaultdict, deque
from contextlib import contextmanager
from functools import partial

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

WAREHOUSES = ("W1", "W2")
LOOSE = ("rice", "pump")  # pumps are reusable
BOXES, PER_BOX = ("A", "B", "C", "D"), 6  # of soap, which is also kept loose
ITEMS = (*LOOSE, "soap")

which, late = st.integers(0, 11), st.booleans()
warehouses, loose_items, amounts = st.sampled_from(WAREHOUSES), st.sampled_from(LOOSE), st.integers(1, 9)
ways_to_load = st.sampled_from(["typed", "plain", "said", "unsaid"])


class Undone:
    """A store whose transactions all nest in one, which is rolled back: far quicker than a new store each time."""

    def __init__(self, tx, clock):
        self.tx, self.clock = tx, clock

    @contextmanager
    def write(self, actor=None):
        self.tx.now = self.tx.happened_at = self.clock()
        with self.tx.connection.begin_nested():
            yield self.tx

    @contextmanager
    def read(self):
        self.tx.now = self.clock()
        yield self.tx


def forgetful(depot):
    """Gives a context manager: the depot as it is now, with all that is then done to it forgotten afterwards."""
    store, start = depot.store, depot.clock.now

    @contextmanager
    def opened():
        depot.clock.now = start
        with store.write() as tx, tx.connection.begin_nested() as savepoint:
            depot.store = Undone(tx, depot.clock)
            yield depot
            savepoint.rollback()

    return opened


def stocked(depot):
    depot.name(*BOXES, item="soap", quantity=PER_BOX)
    depot.gateway("receive", *BOXES)
    for warehouse in WAREHOUSES:
        for item in ITEMS:
            depot.type("receive", 100, item, warehouse)
    return forgetful(depot)


class Trip:
    def __init__(self, number, item, units, place="P1", to_warehouse=None):
        self.number, self.item, self.planned, self.place, self.to_warehouse = number, item, units, place, to_warehouse
        self.stage, self.boxes = "waiting", []
        self.aboard = self.there = self.received = self.back = 0

    @property
    def due(self):
        return self.aboard + (self.there if self.item == "pump" else 0)

    @property
    def covers(self):
        if self.stage == "waiting":
            return self.planned
        return self.aboard if self.stage == "road" else self.received if self.item == "pump" else self.there


class GoodsModel(RuleBasedStateMachine):
    """`depot.by_hand(route, at, **fields)` makes a person's request, which waited offline if it has a time."""

    def __init__(self, opened):
        super().__init__()
        self.session = opened()
        self.depot = self.session.__enter__()
        self.loose = Counter({(warehouse, item): 100 for warehouse in WAREHOUSES for item in ITEMS})
        self.boxes = dict.fromkeys(BOXES, "W1")
        self.received = Counter({item: self.on_shelves(item) for item in ITEMS})
        self.issued, self.lost, self.trips = Counter(), Counter(), []
        self.unheard, self.repeatable, self.highest_time = defaultdict(deque), [], 0

    # How reports travel

    def send(self, device, is_late, report, repeatable=False):
        """A device sends its own reports in order. `report` takes the time at which it was made, if that is past."""
        clock = self.depot.clock
        clock.advance(10)
        # Nobody can tell when a report that waited was made, if the hub's clock was set back meanwhile.
        if self.unheard[device] or (is_late and clock.now > self.highest_time):
            self.unheard[device].append((partial(report, clock.now), repeatable))
        else:
            self.catch_up_if_refused(report)

    def catch_up_if_refused(self, report):
        """A step that has overtaken the one before it is refused, and taken again once the hub has heard that."""
        try:
            report(None)
        except Exception as refusal:
            if not type(refusal).__module__.endswith("errors") or not self.waiting():
                raise
            self.hear_everything()
            report(None)

    def book(self, is_late, mode, units, item, warehouse="W1", **more):
        fields = {"mode": mode, "quantity": units, "item": item, "warehouse": warehouse} | more
        self.send(warehouse, is_late, partial(self.depot.by_hand, "book", **fields))

    def scan(self, is_late, mode, tags, warehouse="W1", **more):
        for tag in tags:
            self.send(
                warehouse,
                is_late,
                partial(self.depot.by_hand, "scan", mode=mode, code=tag, warehouse=warehouse, **more),
            )

    def tell(self, is_late, trip, event, device=None, **more):
        report = partial(self.depot.by_hand, "report", shipment=trip.number, event=event, **more)
        self.send(device or f"phone {trip.number}", is_late, report, repeatable=event in ("depart", "deliver"))

    def read(self, is_late, mode, tag, **where):
        """A gateway's scans each have a key, and may overtake one another."""
        scan = self.depot.read(tag, mode, self.depot.clock.now + 10, **where)
        self.send(scan.key, is_late, lambda _: self.depot.deliver_scans([scan]), repeatable=True)

    def waiting(self):
        return [queue for queue in self.unheard.values() if queue]

    def hear_next(self, queue):
        report, repeatable = queue[0]
        try:
            report()
        except Exception as refusal:
            if not type(refusal).__module__.endswith("errors") or len(self.waiting()) == 1:
                raise
            return False
        queue.popleft()
        self.repeatable += [report] * repeatable
        return True

    def hear_everything(self):
        while queues := self.waiting():
            assert any(self.hear_next(queue) for queue in reversed(queues)), "a true report is refused for good"

    @precondition(lambda self: self.waiting())
    @rule(which=which)
    def hear_one(self, which):
        self.hear_next(one(self.waiting(), which))

    @precondition(lambda self: self.repeatable)
    @rule(which=which)
    def hear_one_again(self, which):
        before = self.depot.ledger()
        one(self.repeatable, which)()
        assert self.depot.ledger() == before

    @precondition(lambda self: not self.waiting())
    @rule()
    def set_the_hubs_clock_back(self):
        self.highest_time = max(self.highest_time, self.depot.clock.now) + 1
        self.depot.clock.now = self.highest_time - 600

    # In the warehouses

    def on_shelf(self, warehouse, item):
        return self.loose[warehouse, item] + (
            PER_BOX * list(self.boxes.values()).count(warehouse) if item == "soap" else 0
        )

    def on_shelves(self, item):
        return sum(self.on_shelf(warehouse, item) for warehouse in WAREHOUSES)

    def spare(self, warehouse, item):
        promised = sum(trip.planned for trip in self.at("waiting") if trip.item == item and warehouse == "W1")
        return self.loose[warehouse, item] - promised

    @rule(warehouse=warehouses, item=st.sampled_from(ITEMS), units=amounts, late=late)
    def receive(self, warehouse, item, units, late):
        units += 100  # more than any transfer brings, which it would be taken for
        self.loose[warehouse, item] += units
        self.received[item] += units
        self.book(late, "receive", units, item, warehouse)

    @rule(
        warehouse=warehouses,
        item=loose_items,
        units=amounts,
        late=late,
        mode=st.sampled_from(["issue", "transfer", "write_off"]),
    )
    def send_out(self, warehouse, item, units, late, mode):
        if units > self.spare(warehouse, item):
            return
        self.loose[warehouse, item] -= units
        if mode == "transfer":
            self.loose[other(warehouse), item] += units
            self.book(late, mode, units, item, warehouse, to_warehouse=other(warehouse))
        else:
            (self.issued if mode == "issue" else self.lost)[item] += units
            self.book(late, mode, units, item, warehouse, handed_out=mode == "issue")

    @rule(tag=st.sampled_from(BOXES), late=late, twice=st.booleans())
    def carry_a_box_over(self, tag, late, twice):
        if self.boxes[tag] == "W2" or (self.boxes[tag] == "W1" and self.spare_boxes()):
            self.boxes[tag] = other(self.boxes[tag])
            for _ in range(1 + twice):
                self.read(late, "receive", tag, warehouse=self.boxes[tag])

    @rule(warehouse=warehouses, item=loose_items, stolen=st.integers(0, 2), late=late)
    def count_by_typing(self, warehouse, item, stolen, late):
        stolen = min(stolen, self.spare(warehouse, item))
        self.loose[warehouse, item] -= stolen
        self.lost[item] += stolen
        self.book(late, "count", self.loose[warehouse, item], item, warehouse)

    @precondition(lambda self: "W1" in self.boxes.values() and not self.unheard["W1"])
    @rule(loose_first=st.booleans(), interrupted=st.booleans())
    def count_by_scanning(self, loose_first, interrupted):
        here, loose = [tag for tag, where in self.boxes.items() if where == "W1"], self.loose["W1", "soap"]
        if loose_first:
            self.book(False, "count", loose, "soap")
        self.scan(False, "count", here)
        if interrupted:
            self.receive("W1", "soap", 1, False)
        if not loose_first:
            self.book(False, "count", loose, "soap")
        self.depot.by_hand("end_count", None, warehouse="W1")

    @precondition(lambda self: not self.waiting())
    @rule(item=loose_items, mode=st.sampled_from(["receive", "write_off", "count"]))
    def slip_and_undo(self, item, mode):
        self.book(False, mode, 777, item)
        self.depot.undo_last_scan()

    # Shipments, which all leave from W1

    def at(self, *stages):
        return [trip for trip in self.trips if trip.stage in stages]

    def spare_boxes(self):
        return list(self.boxes.values()).count("W1") - sum(trip.item == "soap" for trip in self.at("waiting"))

    def can_send(self, item, units):
        there = self.spare_boxes() * PER_BOX if item == "soap" else self.spare("W1", item)
        return units <= min(there, self.depot.free(item))

    @initialize(items=st.lists(st.sampled_from(ITEMS), min_size=4, max_size=4), way=ways_to_load, late=late)
    def begin_in_mid_operation(self, items, way, late):
        """With shipments at each stage, since a run of random steps seldom gets that far."""
        for item in items:
            self.approve(item, 20)
        for _ in range(3):
            self.load(0, way, 1, True, late)
        self.deliver(0, 0, False, late)
        self.cancel(len(self.at("waiting", "road")) - 2)

    @rule(item=st.sampled_from(ITEMS), units=st.integers(10, 30))
    def approve(self, item, units):
        if self.can_send(item, units := PER_BOX if item == "soap" else units):
            self.trips.append(Trip(*self.depot.send(**{item: units}), item, units))

    @precondition(lambda self: self.at("waiting"))
    @rule(
        which=which,
        way=ways_to_load,
        fewer=st.integers(0, 3),
        leaves=st.booleans(),
        late=late,
    )
    def load(self, which, way, fewer, leaves, late):
        trip = one(self.at("waiting"), which)
        # A plain issue can be told to be a shipment's only by its item and quantity.
        if way == "plain" and (self.waiting() or sum(each.item == trip.item for each in self.at("waiting")) > 1):
            way = "typed"
        trip.aboard = trip.planned - (fewer if way in ("typed", "said") and trip.item != "soap" else 0)
        if trip.item == "soap":
            trip.boxes = [next(tag for tag, where in self.boxes.items() if where == "W1")]
            self.boxes |= dict.fromkeys(trip.boxes, "away")
            self.scan(late, "issue", trip.boxes * 2, shipment=trip.number)
        else:
            self.loose["W1", trip.item] -= trip.aboard
            if way in ("typed", "plain"):
                self.book(
                    late and way == "typed",
                    "issue",
                    trip.aboard,
                    trip.item,
                    shipment=trip.number if way == "typed" else None,
                )
            elif way == "said":
                self.tell(late, trip, "finish_loading", "W1", amounts={trip.item: trip.aboard})
        trip.stage = "road"
        if leaves or (way == "unsaid" and not trip.boxes):
            self.tell(late, trip, "depart")
        else:
            self.cancel(self.at("waiting", "road").index(trip))

    @precondition(lambda self: self.at("waiting", "road"))
    @rule(which=which)
    def cancel(self, which):
        trip = one(self.at("waiting", "road"), which)
        trip.stage = "over"
        self.tell(False, trip, "cancel", "desk")

    @precondition(lambda self: any(trip.place for trip in self.at("road")))
    @rule(which=which, missing=st.integers(0, 2), scanned=st.booleans(), late=late)
    def deliver(self, which, missing, scanned, late):
        trip = one([trip for trip in self.at("road") if trip.place], which)
        missing = 0 if trip.boxes else min(missing, trip.aboard)
        trip.stage, trip.received, trip.there, trip.aboard = "over", trip.aboard - missing, trip.aboard - missing, 0
        self.lost[trip.item] += missing
        for tag in trip.boxes * scanned:
            self.read(late, "deliver", tag, place=trip.place)
        numbers = {"amounts": {trip.item: trip.there}, "missing": {trip.item: missing}} if missing else {}
        self.tell(late, trip, "deliver", **numbers)

    @precondition(lambda self: any(trip.due and not trip.back for trip in self.at("over")))
    @rule(
        which=which,
        ways=st.sampled_from(["word", "typed", "word typed", "typed word"]),
        left=st.integers(0, 2),
        late=late,
    )
    def come_back(self, which, ways, left, late):
        trip = one([trip for trip in self.at("over") if trip.due and not trip.back], which)
        # If as many stay out as come back, a typed number could mean either.
        left = 0 if trip.boxes or trip.due <= 2 * left else left
        self.bring_back(trip, units := trip.due - left)
        for way in ways.split():
            if way == "word":
                self.tell(late, trip, "return", amounts={trip.item: units} if left else {})
            elif trip.boxes:
                self.scan(late, "return", trip.boxes)
            else:
                self.book(not late, "return", units, trip.item, shipment=trip.number)

    @precondition(lambda self: any(trip.due and trip.back for trip in self.at("over")))
    @rule(which=which, by_word=st.booleans(), late=late)
    def the_rest_comes_back(self, which, by_word, late):
        trip = one([trip for trip in self.at("over") if trip.due and trip.back], which)
        self.bring_back(trip, units := trip.due)
        if by_word:
            self.tell(late, trip, "return")
        else:
            self.book(late, "return", units, trip.item, shipment=trip.number)

    @precondition(lambda self: any(trip.item == "rice" and trip.there for trip in self.trips))
    @rule(which=which, late=late)
    def take_back_from_the_place(self, which, late):
        trip = one([trip for trip in self.trips if trip.item == "rice" and trip.there], which)
        self.bring_back(trip, units := trip.there)
        self.book(late, "return", units, "rice", shipment=trip.number)

    def bring_back(self, trip, units):
        from_aboard = min(units, trip.aboard)
        trip.aboard, trip.there, trip.back = (
            trip.aboard - from_aboard,
            trip.there - (units - from_aboard),
            trip.back + units,
        )
        self.boxes |= dict.fromkeys(trip.boxes, "W1")
        self.loose["W1", trip.item] += 0 if trip.boxes else units

    # What must hold

    @invariant()
    def the_books_are_true_once_all_is_heard(self):
        if not self.waiting():
            self.compare()

    def compare(self):
        shelves = {(warehouse, item): self.on_shelf(warehouse, item) for warehouse in WAREHOUSES for item in ITEMS}
        same("on the shelves", self.depot.shelves(), {key: units for key, units in shelves.items() if units})
        covered = Counter()
        for trip in self.trips:
            covered[trip.place, trip.item] += trip.covers if trip.place else 0
        same("needs covered", self.depot.covering(), +covered)
        still_open = {trip.number for trip in self.trips if trip.due or trip.stage != "over"}
        same("open shipments", dict.fromkeys(self.depot.open_shipments(), 1), dict.fromkeys(still_open, 1))

    def teardown(self):
        try:
            self.hear_everything()
            self.compare()
        finally:
            self.session.__exit__(None, None, None)


def one(things, which):
    return things[which % len(things)]


def other(warehouse):
    return WAREHOUSES[warehouse == WAREHOUSES[0]]


def same(what, booked, true):
    differing = {
        key: (booked.get(key, 0), true.get(key, 0)) for key in {*booked, *true} if booked.get(key) != true.get(key)
    }
    assert not differing, f"{what}, as booked and in truth: {differing}"
