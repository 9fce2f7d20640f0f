"""One carrier's stops while they are being planned, with its load and its time."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from hub.planning.tours.model import EPSILON, NO_WAY, Carrier, Demand, Model, Pile

Line = tuple[Demand, Pile, int]
Source = tuple[int, int, float, float]  # site, index of the stop that loads there, kg and m³ of room since


class Itinerary:
    """Parallel lists, whose first entry is the start and whose last is the end.

    `drops` holds the lines that are unloaded at a stop, or None at a stop that loads. A line is loaded at the last
    earlier stop at its pile's site. `kg` and `m3` are aboard after a stop, and `moved` is the weight handled there.
    With opening hours, work at a stop can start between `earliest` and `latest`.
    """

    __slots__ = ("busy", "carrier", "drive", "drops", "earliest", "kg", "latest", "m3", "model", "moved", "sites")

    def __init__(self, model: Model, carrier: Carrier) -> None:
        self.model, self.carrier = model, carrier
        self.sites = [carrier.start, carrier.end]
        self.drops: list[tuple[Line, ...] | None] = [None, None]
        self.earliest: list[float] = []
        self.latest: list[float] = []
        self.recount()

    def copy(self) -> "Itinerary":
        twin = object.__new__(Itinerary)
        twin.model, twin.carrier, twin.busy, twin.drive = self.model, self.carrier, self.busy, self.drive
        twin.sites, twin.drops, twin.moved = self.sites[:], self.drops[:], self.moved[:]
        twin.kg, twin.m3, twin.earliest, twin.latest = self.kg[:], self.m3[:], self.earliest, self.latest
        return twin

    @property
    def spare(self) -> float:
        """Minutes of its hours in which it neither drives nor handles goods."""
        return self.carrier.ends - self.carrier.begins - self.busy

    @property
    def is_overloaded(self) -> bool:
        return max(self.kg) > self.carrier.kg + EPSILON or max(self.m3) > self.carrier.m3 + EPSILON

    def is_feasible(self) -> bool:
        if self.spare < -EPSILON or self.is_overloaded:
            return False
        return all(start <= limit + EPSILON for start, limit in zip(self.earliest, self.latest, strict=True))

    def lines(self) -> Iterator[tuple[int, int, Line]]:
        """Each line, after the indexes of the stops that load and unload it. The first is -1 if no stop loads it."""
        loads = {self.carrier.hold: 0}
        for index in range(1, len(self.sites) - 1):
            if (lines := self.drops[index]) is None:
                loads[self.sites[index]] = index
            else:
                for line in lines:
                    yield loads.get(line[1].site, -1), index, line

    def recount(self) -> None:
        """Works out loads and times afresh from `sites` and `drops`."""
        carrier, count = self.carrier, len(self.sites)
        kg, m3, moved = [0.0] * count, [0.0] * count, [0.0] * count
        kg[0], m3[0] = carrier.aboard_kg, carrier.aboard_m3
        for load, unload, (demand, _, packs) in self.lines():
            weight, volume = demand.kg * packs, demand.m3 * packs
            kg[unload] -= weight
            m3[unload] -= volume
            moved[unload] += weight
            if load:
                kg[load] += weight
                m3[load] += volume
                moved[load] += weight
        self.kg: list[float] = list(accumulate(kg))
        self.m3: list[float] = list(accumulate(m3))
        self.moved: list[float] = moved
        legs = carrier.legs
        self.drive: float = sum([legs[a][b] for a, b in pairwise(self.sites)])
        self.busy: float = self.drive + self.model.stop_min * (count - 2) + self.model.min_per_kg * sum(moved)
        self.retime()

    def retime(self) -> None:
        model, carrier, sites = self.model, self.carrier, self.sites
        if not model.timed:
            return
        work = [0.0, *[model.stop_min + model.min_per_kg * moved for moved in self.moved[1:-1]]]
        steps = [minutes + carrier.legs[a][b] for minutes, (a, b) in zip(work, pairwise(sites), strict=True)]
        last = len(sites) - 1
        earliest, latest = [carrier.begins] * (last + 1), [carrier.ends] * (last + 1)
        for index in range(1, last):
            earliest[index] = max(earliest[index - 1] + steps[index - 1], model.opens[sites[index]])
        earliest[last] = earliest[last - 1] + steps[last - 1]
        for index in range(last - 1, 0, -1):
            latest[index] = min(latest[index + 1] - steps[index], model.closes[sites[index]] - work[index])
        latest[0] = latest[1] - steps[0]
        self.earliest, self.latest = earliest, latest

    def slack(self, index: int) -> float:
        """The minutes by which a stop can be made longer."""
        return self.latest[index] - self.earliest[index] if self.earliest else self.spare

    def slack_of_new(self, index: int, sites: tuple[int, ...]) -> float:
        """With opening hours: the minutes that new stops before `index` would have for handling goods."""
        model, legs = self.model, self.carrier.legs
        at, clock, slack = self.sites[index - 1], self.earliest[index - 1], NO_WAY
        if index > 1:
            clock += model.stop_min + model.min_per_kg * self.moved[index - 1]
        for site in sites:
            clock = max(clock + legs[at][site], model.opens[site]) + model.stop_min
            at, slack = site, min(slack, model.closes[site] - clock)
        return min(slack, self.latest[index] - legs[at][self.sites[index]] - clock)

    def sources(self, index: int) -> list[Source]:
        """Where goods for a stop at `index` can be loaded, the latest first."""
        carrier, sites, drops, kg, m3 = self.carrier, self.sites, self.drops, self.kg, self.m3
        found: list[Source] = [(carrier.hold, 0, 1e18, 1e18)] if carrier.loaded else []
        seen, room_kg, room_m3 = [], carrier.kg, carrier.m3
        for earlier in range(index - 1, 0, -1):
            # The load only rises at a stop that loads, so its peaks are there.
            if drops[earlier] is None:
                room_kg, room_m3 = min(room_kg, carrier.kg - kg[earlier]), min(room_m3, carrier.m3 - m3[earlier])
                if sites[earlier] not in seen:
                    seen.append(sites[earlier])
                    found.append((sites[earlier], earlier, room_kg, room_m3))
                if room_kg < EPSILON:
                    break
        return found

    def insert(self, index: int, site: int, loads: bool) -> None:
        legs, before, after = self.carrier.legs, self.sites[index - 1], self.sites[index]
        detour = legs[before][site] + legs[site][after] - legs[before][after]
        self.drive += detour
        self.busy += detour + self.model.stop_min
        self.sites.insert(index, site)
        self.drops.insert(index, None if loads else ())
        self.kg.insert(index, self.kg[index - 1])
        self.m3.insert(index, self.m3[index - 1])
        self.moved.insert(index, 0.0)
        if loads:  # it takes over the later lines from this site
            self.recount()

    def add(self, load: int, unload: int, line: Line) -> None:
        """The caller retimes."""
        demand, _, packs = line
        weight, volume = demand.kg * packs, demand.m3 * packs
        self.drops[unload] = (*(self.drops[unload] or ()), line)
        kg, m3, sign = self.kg, self.m3, 1 if load else -1
        for index in range(load, unload) if load else range(unload, len(kg)):
            kg[index] += sign * weight
            m3[index] += sign * volume
        self.moved[unload] += weight
        if load:
            self.moved[load] += weight
        self.busy += self.model.min_per_kg * weight * (2 if load else 1)

    def prune(self, keep_loads: bool = False) -> None:
        """Removes the stops at which nothing is moved, joins neighbours at one site, and recounts."""
        used = {load for load, _, _ in self.lines()}
        sites, drops = self.sites[:1], self.drops[:1]
        for index in range(1, len(self.sites) - 1):
            site, lines = self.sites[index], self.drops[index]
            if lines and site == sites[-1] and (former := drops[-1]):
                drops[-1] = former + lines
            elif lines or (lines is None and (keep_loads or index in used)):
                sites.append(site)
                drops.append(lines)
        self.sites, self.drops = [*sites, self.sites[-1]], [*drops, None]
        self.recount()

    def timetable(self) -> Iterator[tuple[float, float, float]]:
        """For each stop: when it arrives, starts work and leaves."""
        model, clock = self.model, self.carrier.begins
        for index in range(1, len(self.sites) - 1):
            arrive = clock + self.carrier.legs[self.sites[index - 1]][self.sites[index]]
            start = max(arrive, model.opens[self.sites[index]])
            clock = start + model.stop_min + model.min_per_kg * self.moved[index]
            yield arrive, start, clock
