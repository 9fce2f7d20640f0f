"""An item goes only with what it requires: no pump without its fuel, and no fuel for a pump that does not go."""

from collections import Counter
from collections.abc import Mapping, Sequence

from msgspec import structs

from hub.planning.allocation.allocator import Allocator
from hub.planning.allocation.plan import Cause
from hub.planning.allocation.scenario import Scenario
from hub.planning.tours.draft import Draft
from hub.planning.tours.problem import Need, Problem

Key = tuple[str, str]  # a place and an item

_NO_WAY = Cause.NO_ROUTE | Cause.NONE_IN_REACH | Cause.STOCK_CUT_OFF | Cause.FORWARDED


def with_required_items(needs: Sequence[Need], scenario: Scenario, rounded_down: frozenset[str]) -> list[Need]:
    """Limits each dependent item to what the allocation sends, and adds the need for what that requires.

    Where the allocation knows no way, tours may still find one by a handover, so there the whole need counts.
    """
    items = {item.id: item for item in scenario.items}
    if not any(need.quantity and items[need.item].requires for need in needs):
        return list(needs)
    found = {(need.place, need.item): need for need in needs}
    required: Counter[Key] = Counter()
    for outcome in Allocator(0, rounded_down).plan(scenario).outcomes:
        item, key = items[outcome.item], (outcome.place, outcome.item)
        if item.requires and key in found:
            units = found[key].quantity
            if not outcome.causes & _NO_WAY:
                units = min(units, outcome.allocated)
            found[key] = structs.replace(found[key], most=units)
            packed = units if item.id in rounded_down else -(-units // item.pack) * item.pack
            required[outcome.place, item.requires] += packed * item.required_for(scenario.steering.days)
    at_hand = {(row.place, row.item): row for row in scenario.at_hand}
    upkeep = {(need.place, need.item): need.upkeep for need in scenario.needs}
    for key, units in required.items():
        there, surplus = (at_hand[key].quantity, at_hand[key].surplus) if key in at_hand else (0, 0)
        need, more = found.get(key, Need(*key, 0)), max(0, units - surplus)
        spare = there - upkeep.get(key, 0)
        found[key] = structs.replace(need, quantity=need.quantity + more, for_dependents=more, spare=spare)
    return list(found.values())


def without_unpaired(draft: Draft, problem: Problem, elsewhere: Mapping[Need, int]) -> Draft:
    """Takes out the units that lack what they require, and then what was meant for units that do not go.

    `elsewhere` is what the tours outside the draft deliver.
    """
    items, needs = {item.id: item for item in problem.items}, {(need.place, need.item): need for need in problem.needs}
    dependents = [need for need in problem.needs if items[need.item].requires]
    if not dependents:
        return draft
    sent = draft.sent() + Counter(elsewhere)
    used: Counter[Need] = Counter()
    unused: Counter[Need] = Counter()
    excess: Counter[Need] = Counter()
    for need in dependents:
        item = items[need.item]
        required = needs.get((need.place, item.requires or ""), Need(need.place, item.requires or "", 0))
        served = max(0, sent[required] + required.spare - used[required]) // item.requires_units
        going = sent[need] if served >= sent[need] else served // item.pack * item.pack
        excess[need] = sent[need] - going
        used[required] += going * item.requires_units
        unused[required] += max(0, (need.most or 0) - going) * item.requires_units
    for required, units in unused.items():
        if required.for_dependents and units:
            kept = max(required.quantity - min(required.for_dependents, units), used[required] - required.spare)
            excess[required] = (sent[required] - kept) // items[required.item].pack * items[required.item].pack
    return _without(draft, +excess)


def _without(draft: Draft, excess: Counter[Need]) -> Draft:
    for number in range(len(draft.itineraries)) if excess else ():
        trial, left = draft.copy(), excess.copy()
        itinerary = trial.edit(number)
        for _, index, line in list(itinerary.lines()):
            demand, pile, packs = line
            if demand.need and not demand.fixed and (off := min(packs, -(-left[demand.need] // demand.units))) > 0:
                left[demand.need] -= off * demand.units
                lines = list(itinerary.drops[index] or ())
                lines.remove(line)
                trial.book(line, -1)
                if packs > off:
                    lines.append((demand, pile, packs - off))
                    trial.book(lines[-1])
                itinerary.drops[index] = tuple(lines)
        itinerary.prune()
        if trial.is_feasible():
            draft, excess = trial, left
    return draft
