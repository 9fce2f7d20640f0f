"""Every place's accounts, and from them the needs that a plan has to cover."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from operator import attrgetter

from hub.planning.allocation.defaults import usual_people
from hub.planning.allocation.scenario import AtHand, Item, Need, Place, Steering, Transfer
from hub.planning.needs.account import Account, Asked, Sent, settle, whole
from hub.planning.needs.rations import Entitlements, Headcount, Key, Ration, entitlements

# A cache of each account with what it was settled from, since a change seldom touches more than a few.
_last_settled: dict[Key, tuple[object, Account]] = {}


@dataclass(frozen=True)
class Facts:
    """`midnight` is when `today` began, in epoch seconds. With `only`, the accounts are those of these places."""

    today: date
    places: Sequence[Place]
    items: Sequence[Item]
    steering: Steering
    asked: Iterable[Asked]
    rations: Sequence[Ration] = ()
    headcounts: Iterable[Headcount] = ()
    sent: Iterable[Sent] = ()
    midnight: float = 0.0
    only: Collection[str] | None = None


@dataclass(frozen=True)
class Demand:
    """`upkeep` is what the items sent to a place require of another: units a day, and units once."""

    today: date
    days: int | None
    accounts: dict[Key, Account]
    upkeep: Mapping[Key, tuple[float, float]]
    assumed: list[str]

    def needs(self, now: float | None = None, queued: Mapping[Key, tuple[float, float]] | None = None) -> list[Need]:
        """What is to be covered. `queued` holds the urgency and the time at which an approval left a need short."""
        found, queued = [], queued or {}
        for key, account in self.accounts.items():
            units, total = account.needed(self.days), account.total(self.days)
            if not total:
                continue
            people, priority = self.own_urgency(account)
            waited = 0.0 if now is None or account.since > now else (now - account.since) // 60
            # A need that was met and has come up again is a new one.
            queued_as = turn[0] if (turn := queued.get(key)) and turn[1] >= account.since else None
            daily, once = self.upkeep.get(key, (0, 0))
            upkeep = min(units, whole(daily * (self.days or 1) + once)) if daily or once else 0
            found.append(Need(*key, units, people, priority, total - units, waited, queued_as, account.daily, upkeep))
        return found

    def at_hand(self, items: Iterable[Item]) -> list[AtHand]:
        """For the items that others require."""
        required, found = {item.requires for item in items}, []
        for key, account in ((key, account) for key, account in self.accounts.items() if key[1] in required):
            daily, once = self.upkeep.get(key, (0, 0))
            surplus = account.surplus(self.days)
            if (units := max(surplus, account.sent_today() - whole(daily * (self.days or 1) + once))) > 0:
                found.append(AtHand(*key, units, surplus))
        return found

    def own_urgency(self, account: Account) -> tuple[int | None, float | None]:
        """The people and the priority of the oldest need that is open and gives either."""
        rows = [
            entry for entry in account.entries if entry.asked.people is not None or entry.asked.priority is not None
        ]
        own = next((row for row, covered in rows if covered < row.quantity or row.date is None), None)
        return (own.people, own.priority) if own else (None, None)

    def shipped(self) -> tuple[list[Transfer], list[Transfer]]:
        """What is underway, and what was delivered for the needs that are being covered: fair shares count both."""
        underway, delivered = [], []
        for account in (account for account in self.accounts.values() if account.sent):
            left = account.total(self.days) - account.needed(self.days) - account.forgotten
            for goods in reversed(account.sent):
                if goods.at == math.inf:
                    underway.append(Transfer(goods.warehouse, goods.place, goods.item, goods.quantity))
                elif left > 0:
                    delivered.append(Transfer(goods.warehouse, goods.place, goods.item, min(left, goods.quantity)))
                left -= goods.quantity
        return sorted(underway, key=attrgetter("warehouse", "place", "quantity")), delivered

    def notes(self) -> list[str]:
        later = [day for account in self.accounts.values() for day in account.later_days]
        last = self.today + timedelta((self.days or 1) - 1)
        if not (beyond := [day for day in later if day > last.toordinal()]):
            return self.assumed
        dated = f"Needs dated after {last} ({len(beyond):,}, until {date.fromordinal(max(beyond))})"
        what = "are planned too. To leave them out, choose the days to cover" if self.days is None else "are left out"
        return [f"{dated} {what}.", *self.assumed]


def work_out_demand(facts: Facts) -> Demand:
    usual, today = usual_people(facts.places, facts.steering), facts.today.toordinal()
    due = entitlements(facts.places, facts.rations, facts.headcounts, usual, facts.today, facts.only)
    asked, sent = defaultdict(list), defaultdict(list)
    for row in facts.asked:
        asked[row.place, row.item].append(row)
    for rows in (rows for rows in asked.values() if rows[1:]):
        rows.sort(key=lambda row: row.date or date.min)
    for goods in sorted(facts.sent, key=attrgetter("at")):
        sent[goods.place, goods.item].append(goods)
    upkeep = _add_upkeep(due, {item.id: item for item in facts.items if item.requires}, sent, today)
    accounts = {}
    for key in dict.fromkeys([*asked, *due.daily, *due.once, *sent]):
        given = asked.get(key, ()), whole(due.once.get(key, 0)), due.daily.get(key, ()), sent.get(key, ())
        inputs = *given, today, facts.midnight
        if (known := _last_settled.get(key)) is None or known[0] != inputs:
            known = _last_settled[key] = inputs, settle(*inputs)
        accounts[key] = known[1]
    return Demand(facts.today, facts.steering.days, accounts, upkeep, due.notes)


def _add_upkeep(
    due: Entitlements, dependents: Mapping[str, Item], sent: Mapping[Key, list[Sent]], today: int
) -> dict[Key, tuple[float, float]]:
    """A unit that stays requires its quantity each day until it is released; any other requires it once."""
    changes: defaultdict[Key, Counter[int]] = defaultdict(Counter)
    once: Counter[Key] = Counter()
    for goods in (goods for (_, item), listed in sent.items() if item in dependents for goods in listed):
        item = dependents[goods.item]
        key, units = (goods.place, item.requires or ""), goods.quantity * item.requires_quantity
        if not item.stays:
            once[key] += units
            continue
        changes[key][min(goods.day, today)] += units
        if goods.released_day is not None:
            changes[key][min(max(goods.day, goods.released_day), today)] -= units
    for key, units in once.items():
        due.once[key] = due.once.get(key, 0) + units
    for key, change in changes.items():
        rations, ration, running, due.daily[key] = dict(due.daily.get(key, ())), 0.0, 0, []
        for day in sorted({*rations, *change}):
            ration, running = rations.get(day, ration), running + change[day]
            due.daily[key].append((day, ration + running))
    return {key: (changes[key].total(), once[key]) for key in [*changes, *once]}
