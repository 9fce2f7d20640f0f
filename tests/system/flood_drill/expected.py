"""What each report must say, worked out from the tally as the manual defines it.

Each function gives figures by row. A figure of 0 is left out, and so is a row with no figures.
"""

from collections import Counter, defaultdict

from tests.system.flood_drill.scenario import ITEM_VALUES, ITEMS, PLEDGES, district_of

OURS = ("shelf", "aboard")
HEADCOUNTS = ("households", "people", "girls", "boys", "women", "men")
_BALANCE = {"shelf": "on_shelves", "aboard": "aboard", "lost": "lost", "count": "lost"}
_STAGES = {"shelf": "in the warehouse", "aboard": "on the way", "place": "at the place"}
_FATES = {"place": "delivered", "issued": "issued", "lost": "lost"}


class Expected:
    """For the days from `first` to `last`. With `donor`, only their goods."""

    def __init__(self, tally, first, last, donor=None):
        self.tally, self.first, self.last, self.donor = tally, first, last, donor
        self.so_far = [move for move in tally.moves if move.day <= last and donor in (None, _donor(move))]
        self.before = [move for move in self.so_far if move.day < first]
        self.during = [move for move in self.so_far if move.day >= first]
        self.pledges = [pledge for pledge in PLEDGES.values() if donor in (None, pledge.donor)]

    def balance(self):
        rows = defaultdict(Counter)
        for move in self.during:
            for account, units in ((move.to, move.units), (move.origin, -move.units)):
                if account.kind == "outside":
                    rows[move.batch.item,]["received"] -= units
                else:
                    rows[move.batch.item,][_BALANCE.get(account.kind, "handed_over")] += units
        return rows

    def stock(self):
        rows = defaultdict(Counter)
        for move in self.so_far:
            for account, sign in ((move.to, 1), (move.origin, -1)):
                if account.kind == "shelf":
                    row = rows[account.name, move.batch.item]
                    row["closing"] += sign * move.units
                    if move.day < self.first:
                        row["opening"] += sign * move.units
                    else:
                        row["in" if sign > 0 else "lost" if move.to.kind in ("lost", "count") else "out"] += move.units
        return rows

    def pipeline(self):
        rows = {}
        for pledge in self.pledges:
            damaged = sum(m.units for m in self.so_far if m.batch.pledge == pledge and m.reason == "damaged on arrival")
            rows[pledge.donor, pledge.item, pledge.warehouse] = {
                "pledged": pledge.quantity,
                "received": _arrived(self.so_far, pledge),
                "received_in_period": _arrived(self.during, pledge),
                "damaged": damaged,
                "outstanding": self._outstanding(pledge),
                "value": pledge.value,
            }
        return rows

    def losses(self):
        rows = defaultdict(Counter)
        for move in self.during:
            if move.to.kind in ("lost", "count"):
                stage, reason = _STAGES[move.origin.kind], move.reason
                if reason == "damaged on arrival":
                    stage, reason = "on arrival", "damaged"
                elif move.to.kind == "count":
                    stage, reason = "at a count", "count difference"
                each, currency = _unit_value(move.batch)
                row = rows[move.batch.item, stage, move.to.name or move.origin.name, reason, _donor(move), currency]
                row.update(quantity=move.units, value=each * move.units)
        return rows

    def distributions(self):
        return {key: row for key, row in self._at_places().items() if row["handed_out"]}

    def four_w(self):
        return self._at_places()

    def donors(self):
        rows = defaultdict(Counter)
        for pledge in self.pledges:
            rows[pledge.donor, pledge.item].update(pledged=pledge.quantity, outstanding=self._outstanding(pledge))
        for move in (move for move in self.so_far if move.batch.pledge):
            row, origin, to = rows[_donor(move), move.batch.item], move.origin.kind, move.to.kind
            change = move.units * ((to in OURS) - (origin in OURS))
            row["closing"] += change
            if move.day < self.first:
                row["opening"] += change
            elif origin == "outside":
                row.update(received=move.units, value=move.units * _unit_value(move.batch)[0])
            elif origin == "place":
                row["handed_out" if to == "households" else "lost_at_places"] += move.units
            elif to == "count":
                row["adjusted"] -= move.units
            elif to not in OURS:
                row[_FATES[to]] += move.units
        return rows

    def situation(self):
        """The table of goods, but for "Short", which is the plan's figure and not the ledger's."""
        rows = defaultdict(Counter)
        for (item,), row in self.balance().items():
            figures = {"In stock": row["on_shelves"], "On vehicles": row["aboard"], "Lost": row["lost"]}
            rows[ITEMS[item].name,].update(figures)
        for move in self.during:
            if move.to.kind in ("place", "issued", "households"):
                column = "Handed out" if move.to.kind == "households" else "Delivered"
                rows[ITEMS[move.batch.item].name,][column] += move.units
            elif _is_taken_back(move):
                rows[ITEMS[move.batch.item].name,]["Delivered"] -= move.units
        for pledge in self.pledges:
            rows[ITEMS[pledge.item].name,]["Pledged"] += self._outstanding(pledge)
        return rows

    def value_lost(self):
        worth = Counter()
        for key, row in self.losses().items():
            worth[key[-1]] += row["value"]
        return " + ".join(f"{value:,.2f} {currency}" for currency, value in sorted((+worth).items())) or None

    def people_reached(self):
        held = self._distributions_held()
        places = {each.place for each in held}
        return sum(_reach([each for each in held if each.place == place])["people"] for place in places) or None

    def _at_places(self):
        rows, donors, days = defaultdict(Counter), defaultdict(set), defaultdict(list)
        for move in self.during:
            if move.to.kind in ("place", "households"):
                key = district_of(move.to.name), move.to.name, move.batch.item
                rows[key]["delivered" if move.to.kind == "place" else "handed_out"] += move.units
                donors[key] |= {_donor(move)} - {""}
            elif _is_taken_back(move):
                rows[district_of(move.origin.name), move.origin.name, move.batch.item]["taken_back"] += move.units
        # A donor's rows keep the days and the people of all goods of that item, since they were given out together.
        for move in self.tally.moves:
            if move.to.kind in ("place", "households") and self.first <= move.day <= self.last:
                days[move.to.name, move.batch.item].append(move.day)
        for (_, place, item), row in rows.items():
            held = [each for each in self._distributions_held() if each.place == place and item in each.items]
            row.update(_reach(held if row["handed_out"] else []))
            row["distributions"] = len(held)
        for key, row in rows.items():
            row["quantity"], row["donors"] = row["handed_out"], "; ".join(sorted(donors[key]))
            row["start"], row["end"] = min(days[key[1:]], default=0), max(days[key[1:]], default=0)
        return rows

    def _distributions_held(self):
        return [each for each in self.tally.distributions if self.first <= each.day <= self.last]

    def _outstanding(self, pledge):
        is_closed = any(closed == pledge and day <= self.last for day, closed in self.tally.closed_pledges)
        return 0 if is_closed else pledge.quantity - _arrived(self.so_far, pledge)


def _is_taken_back(move):
    return (move.origin.kind, move.to.kind) == ("place", "shelf")


def _donor(move):
    return move.batch.pledge.donor if move.batch.pledge else ""


def _unit_value(batch):
    if pledge := batch.pledge:
        return pledge.value / pledge.quantity, pledge.currency
    return ITEM_VALUES.get(batch.item, (0, ""))


def _arrived(moves, pledge):
    return sum(move.units for move in moves if move.batch.pledge == pledge and move.origin.kind == "outside")


def _reach(held):
    """At one place: the largest distribution of each part, added up, or the largest to the whole if that is more."""
    largest = defaultdict(Counter)
    for each in held:
        largest[each.part] |= Counter(each.counts)
    whole = _at_least_its_groups(largest.pop("", Counter()))
    return _at_least_its_groups(whole | sum(map(_at_least_its_groups, largest.values()), Counter()))


def _at_least_its_groups(counts):
    return counts | Counter(people=sum(counts[group] for group in HEADCOUNTS[2:]))
