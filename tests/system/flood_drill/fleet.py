"""The drivers. They follow the hub's tours, press the buttons on their phones, and keep track of their loads."""

from collections import Counter
from dataclasses import dataclass
from itertools import count

from tests.system.flood_drill.scenario import ITEMS, VEHICLES
from tests.system.flood_drill.tally import LOST, Account, shelf

_KEYS = count()


@dataclass(eq=False)
class Stop:
    vehicle: str
    tour: int
    sheet: dict  # as the tour sheet gives it
    made_at: float | None = None

    @property
    def name(self):
        return self.sheet["name"]

    def loads(self, *roles):
        return [
            load for load in self.sheet["loads"] if load["status"] == "ahead" and (not roles or load["role"] in roles)
        ]

    def goods(self, *roles):
        return sum((_goods(load) for load in self.loads(*roles)), Counter())


class Phone:
    """With no `signal`, it keeps what is pressed."""

    def __init__(self, client):
        self.client, self.signal, self.cards, self.outbox = client, True, {}, []

    def refresh(self):
        if self.signal:
            self.cards = {card["id"]: card for card in self.client.ask("/phone")["assignments"]}

    def press(self, stop, label, **fields):
        stages = self.cards[f"stop-{stop.sheet['id']}"]["stages"].values()
        step = next(step for stage in stages for step in stage["steps"] if step["label"].startswith(label))
        self.outbox.append((step["action"], step["values"] | fields, self.client.clock.now, f"drill-{next(_KEYS)}"))
        if self.signal:
            self.send()

    def send(self, times=1):
        for action, values, pressed_at, key in self.outbox:
            for _ in range(times):
                waited = round(self.client.clock.now - pressed_at)
                self.client.act(action, {"Idempotency-Key": key, "Aidline-Waited-S": str(waited)}, **values)
        self.outbox = []


class Fleet:
    def __init__(self, desk, phones, storekeepers, tally):
        self.desk, self.phones, self.storekeepers, self.tally, self.clock = (
            desk,
            phones,
            storekeepers,
            tally,
            desk.clock,
        )
        self.ahead, self.made, self._collected = [], [], {}
        self.lies = {}  # by shipment: the vehicle that holds it, or the site where it waits
        self.lanes = {}  # by shipment: its way, as the losses report names it

    def read_tours(self):
        tours = [each["tour"] for each in self.desk.ask("/tours")["vehicles"]]
        stops = [Stop(tour["vehicle"], tour["id"], stop) for tour in tours for stop in tour["stops"]]
        self.ahead = sorted((stop for stop in stops if stop.loads()), key=lambda stop: stop.sheet["leave_at"])
        for phone in self.phones.values():
            phone.refresh()

    def drive(self, until="23:59"):
        """Makes each stop at the time that its sheet gives."""
        limit = self.clock.at(self.clock.day, until)
        while self.ahead and self.ahead[0].sheet["leave_at"] < limit:
            self.make(self.ahead[0])

    def drive_up_to(self, wanted):
        """Gives the first stop that is `wanted`, which is not made yet."""
        stop = next((stop for stop in self.ahead if wanted(stop)), None)
        assert stop, "today's tours have no such stop"
        while self.ahead[0] is not stop:
            self.make(self.ahead[0])
        return stop

    def make(self, stop, missing=None, damaged=None, loaded=None):
        """`loaded` gives, by shipment, what went aboard in place of its list."""
        self.ahead.remove(stop)
        self.clock.advance_to(stop.sheet["leave_at"])
        losses = {"missing": Counter(missing), "damaged": Counter(damaged)}
        for load in stop.loads():
            self._handle(stop, load, (loaded or {}).get(load["shipment"]), losses)
        held = (self.tally.held(Account("aboard", n)) for n, holder in self.lies.items() if holder == stop.vehicle)
        weight = sum(ITEMS[batch.item].weight_kg * units for goods in held for batch, units in goods.items())
        assert weight <= VEHICLES[stop.vehicle].capacity_kg + 1e-6, f"{stop.vehicle} is overloaded"
        if missing or damaged:
            self.phones[stop.vehicle].press(stop, "Delivered, but", missing=missing or {}, damaged=damaged or {})
        else:
            label = "Loaded" if stop.sheet["kind"] == "load" else "Delivered" if stop.loads("deliver") else "Unloaded"
            self.phones[stop.vehicle].press(stop, label)
        stop.made_at = self.clock.now
        self.made.append(stop)

    def aboard(self, vehicle):
        return [number for number, holder in self.lies.items() if holder == vehicle]

    def _handle(self, stop, load, instead, losses):
        number, role, day = load["shipment"], load["role"], self.clock.day
        aboard = Account("aboard", number)
        if role == "load":
            assert number not in self.lies and stop.name == load["warehouse"]
            self.storekeepers[stop.name].pick(number, instead or _goods(load))
            self.lies[number], self.lanes[number] = stop.vehicle, f"{stop.name} to {load['to_name']}"
            return
        if role == "collect":  # in the books, it stays at its place until it is back on the shelf
            self.lies[number], self._collected[number] = stop.vehicle, (Account("place", stop.name), _goods(load))
            return
        assert self.lies[number] == (stop.name if role == "take" else stop.vehicle), f"shipment {number} is not here"
        self.lies[number] = {"take": stop.vehicle, "leave": stop.name}.get(role)
        if self.lies[number] is None:
            del self.lies[number]
            place, goods = self._collected.pop(number, (None, {}))
            for item, units in goods.items():
                self.tally.move(day, item, units, place, shelf(stop.name))
            for reason, units in losses.items():
                for item in +units:
                    part = min(units[item], self.tally.units(aboard, item))
                    self.tally.move(day, item, part, aboard, LOST._replace(name=self.lanes[number]), reason)
                    units[item] -= part
            to = Account("place", stop.name) if stop.sheet["site"][0] == "place" else shelf(stop.name)
            for batch, units in self.tally.held(aboard).items():
                self.tally.move(day, batch.item, units, aboard, to, lot=batch.lot)


def _goods(load):
    return Counter({line["item"]: line["quantity"] for line in load["lines"]})
