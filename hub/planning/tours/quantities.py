"""The best quantities for a draft's stops, as a linear program."""

from collections import defaultdict
from collections.abc import Hashable

from ortools.linear_solver import linear_solver_pb2, pywraplp

from hub.planning.tours.draft import Draft
from hub.planning.tours.insertion import top_up
from hub.planning.tours.itinerary import Itinerary
from hub.planning.tours.model import NO_WAY, Demand, Pile

_MOST_VARIABLES = 20_000
_VALUE_SCALE = 1e4  # keeps the values of single packs above the solver's tolerance


class _Program:
    def __init__(self) -> None:
        self.request = linear_solver_pb2.MPModelRequest()
        self.request.solver_type = linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING
        self.request.model.maximize = True
        self.terms: defaultdict[Hashable, list[tuple[int, float]]] = defaultdict(list)
        self.limits: dict[Hashable, float] = {}
        self.lines: list[tuple[int, int, int, Demand, Pile]] = []  # variable, itinerary, stop

    def variable(self, low: float, high: float, value: float = 0.0) -> int:
        variables = self.request.model.variable
        variables.add(lower_bound=low, upper_bound=high, objective_coefficient=value * _VALUE_SCALE)
        return len(variables) - 1

    def solve(self) -> list[float] | None:
        for key, limit in self.limits.items():
            if terms := self.terms.get(key):
                indexes, coefficients = zip(*terms, strict=True)
                self.request.model.constraint.add(upper_bound=limit, var_index=indexes, coefficient=coefficients)
        response = linear_solver_pb2.MPSolutionResponse()
        pywraplp.Solver.SolveWithProto(self.request, response)
        return list(response.variable_value) if response.status == linear_solver_pb2.MPSOLVER_OPTIMAL else None


def best_quantities(draft: Draft) -> Draft:
    """The same stops with the goods shared out anew, or `draft` itself if that is no better."""
    model, program = draft.model, _Program()
    for number, itinerary in enumerate(draft.itineraries):
        _add_itinerary(program, number, itinerary)
        if len(program.lines) > _MOST_VARIABLES:
            return draft
    program.limits |= {pile: model.stock[pile.id] for pile in model.piles}
    program.limits |= {demand: model.wanted[demand.id] for demand in model.demands}
    if not program.lines or (solution := program.solve()) is None:
        return draft
    changed, numbers = draft.copy(), range(len(draft.itineraries))
    for number in numbers:
        changed.unload(number, lambda *_: True)
    for variable, number, index, demand, pile in program.lines:
        if packs := min(int(solution[variable] + 1e-6), changed.stock[pile.id], changed.wanted[demand.id]):
            drops = changed.itineraries[number].drops
            drops[index] = (*(drops[index] or ()), (demand, pile, packs))
            changed.book((demand, pile, packs))
    for itinerary in changed.itineraries:
        itinerary.prune()
    top_up(changed, numbers)
    return changed if changed.is_feasible() and changed.value > draft.value + 1e-12 else draft


def _add_itinerary(program: _Program, number: int, itinerary: Itinerary) -> None:
    model, carrier, terms = itinerary.model, itinerary.carrier, program.terms
    peaks = [index for index in range(1, len(itinerary.sites) - 1) if itinerary.drops[index] is None]
    loads = {carrier.hold: 0}
    handled: list[list[tuple[int, float]]] = [[] for _ in itinerary.sites]
    for index, site in enumerate(itinerary.sites[1:-1], 1):
        if (lines := itinerary.drops[index]) is None:
            loads[site] = index
            program.limits[number, index, "kg"] = carrier.kg - carrier.aboard_kg
            program.limits[number, index, "m3"] = carrier.m3 - carrier.aboard_m3
            continue
        kept = lines[0][:2] if lines and model.bonus[site] else None  # so that the site still gets something
        for demand in model.demands_at.get(site, ()):
            for source, load in loads.items():
                for pile in demand.piles[carrier.on_road].get(source, ()):
                    variable = program.variable(kept == (demand, pile), model.wanted[demand.id], demand.value)
                    program.lines.append((variable, number, index, demand, pile))
                    terms[demand].append((variable, 1))
                    terms[pile].append((variable, 1))
                    for peak in peaks:
                        if share := (load <= peak < index) if load else -(peak > index):
                            terms[number, peak, "kg"].append((variable, share * demand.kg))
                            terms[number, peak, "m3"].append((variable, share * demand.m3))
                    for stop in (load, index) if load else (index,):
                        handled[stop].append((variable, demand.kg * model.min_per_kg))
    _add_times(program, number, itinerary, handled)


def _add_times(program: _Program, number: int, itinerary: Itinerary, handled: list[list[tuple[int, float]]]) -> None:
    """A variable for when each stop is left: after its work, which starts once the carrier is there and it is open."""
    model, carrier, sites = itinerary.model, itinerary.carrier, itinerary.sites
    left = program.variable(carrier.begins, carrier.begins)
    for index, site in enumerate(sites[1:-1], 1):
        home = carrier.legs[site][sites[-1]] if index == len(sites) - 2 else 0.0
        leaves = program.variable(0, min(model.closes[site], carrier.ends - home, NO_WAY))
        program.terms[number, index, "there"] = [*handled[index], (left, 1), (leaves, -1)]
        program.limits[number, index, "there"] = -model.stop_min - carrier.legs[sites[index - 1]][site]
        if model.opens[site] > 0:
            program.terms[number, index, "open"] = [*handled[index], (leaves, -1)]
            program.limits[number, index, "open"] = -model.stop_min - model.opens[site]
        left = leaves
