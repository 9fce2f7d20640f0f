"""What storekeepers and field teams do. Each tells the hub, and writes the same in the tally."""

from tests.system.flood_drill.scenario import ITEMS
from tests.system.flood_drill.tally import ISSUED, LOST, NEVER, Account, Batch, Distribution, shelf


class Storekeeper:
    def __init__(self, warehouse, client, tally, files):
        self.warehouse, self.client, self.tally, self.files = warehouse, client, tally, files
        self.shelf, self.clock = shelf(warehouse), client.clock

    def receive(self, pledge, units, lot, last_day=NEVER, damaged=0):
        self.type_receipt(pledge, units, lot, last_day, damaged)
        self.tally.receive(self.clock.day, Batch(pledge.item, lot, last_day, pledge), units, self.warehouse, damaged)

    def type_receipt(self, pledge, units, lot, last_day=NEVER, damaged=0):
        """Only tells the hub."""
        (key,) = (row["id"] for row in self.client.rows("/pledges") if row["item"] == pledge.item)
        expiry = None if last_day == NEVER else self.files.date(last_day)
        return self._book("receive", pledge.item, units, pledge=key, lot=lot, expiry=expiry, damaged=damaged)

    def undo_last(self, item):
        last = max(self.client.rows("/movements", warehouse=self.warehouse, item=item), key=lambda row: row["id"])
        self.client.act("/stock/undo", scan=last["scan"], note="Mistyped")

    def write_off(self, item, units, reason, lot=None):
        self.client.act("/losses/record", warehouse=self.warehouse, item=item, quantity=units, reason=reason, lot=lot)
        return self.tally.move(self.clock.day, item, units, self.shelf, LOST, reason, lot)

    def write_off_expired(self, item):
        expired = {
            batch: n for batch, n in self.tally.held(self.shelf, item).items() if batch.last_day < self.clock.day
        }
        for batch, units in expired.items():
            self.write_off(item, units, "expired", batch.lot)
        return sum(expired.values())

    def hand_out_at_the_door(self, item, units):
        self._book("issue", item, units, handed_out=True)
        self.tally.move(self.clock.day, item, units, self.shelf, ISSUED)

    def count(self, item, fewer):
        self.tally.move(self.clock.day, item, fewer, self.shelf, Account("count"))
        self._book("count", item, self.tally.units(self.shelf, item))

    def pick(self, shipment, goods):
        """Takes the lots that the pick list names. Where the shelf has only one, there is no need to look."""
        listed = {}
        if any(len(self.tally.held(self.shelf, item)) > 1 for item in goods):
            listed = self.client.ask("/shipment", id=shipment)["lots"]
        for item, units in goods.items():
            lots = _lots(listed, item) if len(self.tally.held(self.shelf, item)) > 1 else {None: units}
            assert sum(lots.values()) == units, f"the pick list of {shipment} names {lots} for {units} of {item}"
            for lot, part in lots.items():
                self.tally.move(self.clock.day, item, part, self.shelf, Account("aboard", shipment), lot=lot)

    def _book(self, mode, item, units, **more):
        return self.client.act("/stock/book", warehouse=self.warehouse, mode=mode, item=item, quantity=units, **more)


def _lots(listed, item):
    return {lot["lot"]: lot["to_pick"] + lot["aboard"] for lot in listed if lot["item"] == item}


class FieldTeam:
    """It reports from a phone."""

    def __init__(self, client, tally, place_ids):
        self.client, self.tally, self.place_ids = client, tally, place_ids

    def distribute(self, place, amounts, people, part=""):
        """Gives what it wrote in the tally."""
        groups = {"girls": people // 5, "boys": people // 5, "women": people // 3}
        counts = groups | {"men": people - sum(groups.values()), "people": people, "households": people // 5}
        self.client.act("/distributions/record", place=self.place_ids[place], amounts=amounts, part=part, **counts)
        day, here, households = self.client.clock.day, Account("place", place), Account("households", place)
        self.tally.distributions.append(Distribution(day, place, part, frozenset(amounts), counts))
        moves = [
            move for item, units in amounts.items() for move in self.tally.move(day, item, units, here, households)
        ]
        return self.tally.distributions[-1], moves

    def share_of_stock(self, place, share):
        """So much of each consumable that the place holds."""
        held = {item: self.tally.units(Account("place", place), item) for item in ITEMS if item not in ("pump", "fuel")}
        return {item: int(share * units) for item, units in held.items() if int(share * units)}
