"""How a proposed tour differs from the approved one, in words."""

from collections import defaultdict

from hub.supply.tours.model import Load, Role, Stop, Tour, added_up, in_words

_VERBS = {
    Role.DELIVER: "delivers to",
    Role.LEAVE: "hands over at",
    Role.TAKE: "takes on at",
    Role.COLLECT: "collects at",
    Role.RETURN: "brings back to",
}
Work = tuple[Role, str]


def signature(stop: Stop) -> tuple[object, ...]:
    """Two stops with the same signature are the same work."""
    return stop.kind, stop.site, sorted((load.role, load.number) for load in stop.ahead)


def is_same(approved: Tour | None, proposed: Tour | None, loaded: set[int]) -> bool:
    """A stop that only loads what is `loaded` already is no difference: the vehicle just has not set off."""
    before, after = (
        [signature(stop) for stop in tour.ahead if any(_counts(load, loaded) for load in stop.ahead)] if tour else []
        for tour in (approved, proposed)
    )
    return before == after


def _counts(load: Load, loaded: set[int]) -> bool:
    return load.role != Role.LOAD or load.shipment not in loaded


def changes(approved: Tour | None, proposed: Tour | None) -> list[str]:
    before, after = _work(approved), _work(proposed)
    words = [f"No longer {_VERBS[role]} {name}." for role, name in before if (role, name) not in after]
    for (role, name), goods in after.items():
        if (role, name) not in before:
            words.append(f"Now {_VERBS[role]} {name}: {goods}.")
        elif goods != before[role, name]:
            words.append(f"{_VERBS[role].capitalize()} {name}: {goods}, in place of {before[role, name]}.")
    if [work for work in before if work in after] != [work for work in after if work in before]:
        words.append(f"New order: {', '.join(name for _, name in after)}.")
    return words or ["The same deliveries, with other loads or stops for loading."]


def _work(tour: Tour | None) -> dict[Work, str]:
    loads = defaultdict(list)
    for stop in tour.ahead if tour else ():
        for load in stop.ahead:
            if load.role != Role.LOAD:
                loads[load.role, stop.name].append(load)
    return {work: in_words(sorted(added_up(found), key=lambda line: line.name)) for work, found in loads.items()}
