"""How a proposed tour differs from the approved one, in words."""

from collections import defaultdict

from hub.core.words import listed
from hub.supply.tours.model import Line, Load, Role, Stop, Tour, added_up, in_words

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
    dropped = {role: [name for was, name in before if was == role and (role, name) not in after] for role in _VERBS}
    words = [f"No longer {_VERBS[role]} {listed(names, len(names))}." for role, names in dropped.items() if names]
    for (role, name), goods in after.items():
        if (role, name) not in before:
            words.append(f"Now {_VERBS[role]} {name}: {in_words(goods)}.")
        elif goods != before[role, name]:
            words.append(f"{_VERBS[role].capitalize()} {name}: {_differences(before[role, name], goods)}.")
    if [work for work in before if work in after] != [work for work in after if work in before]:
        words.append(f"New order: {', '.join(name for _, name in after)}.")
    return words or ["The same deliveries, with other loads or stops for loading."]


def _differences(before: list[Line], after: list[Line]) -> str:
    old, new = ({line.name: line.quantity for line in lines} for lines in (before, after))
    changed = (name for name in sorted(old | new) if old.get(name) != new.get(name))
    return ", ".join(f"{new.get(name, 0):,} × {name} in place of {old.get(name, 0):,}" for name in changed)


def _work(tour: Tour | None) -> dict[Work, list[Line]]:
    loads = defaultdict(list)
    for stop in tour.ahead if tour else ():
        for load in stop.ahead:
            if load.role != Role.LOAD:
                loads[load.role, stop.name].append(load)
    return {work: sorted(added_up(found), key=lambda line: line.name) for work, found in loads.items()}
