"""One live decision: a route for each team, and the gain of each redeployment that it holds."""

from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from hub.planning.rescue import formulas, search
from hub.planning.rescue.policies import BEST
from hub.planning.rescue.routes import Routes, Valuer
from hub.planning.rescue.situation import NO_SITE, Flags, Situation

_ROUNDS = 80
# A proposal that the commander may be reading gives way only to one that is better by this many survivors.
_STEADY = 0.05


class Advice(NamedTuple):
    routes: Routes
    gains: dict[int, float]  # by team that should leave its worksite; each is above the team's margin


def advise(situation: Situation, policy: str, previous: Routes | None = None, seed: int = 0) -> Advice:
    """`previous` is the last advice. No team is sent to a worksite that another has, so proposals stand alone."""
    situation = replace(situation, lead_min=np.where(_taken(situation), np.inf, situation.lead_min))
    if policy == BEST:
        return _by_search(situation, previous or [[] for _ in situation.current], np.random.default_rng(seed))
    formula = formulas.FORMULAS[policy]
    chosen = formulas.Greedy(formula).next_sites(situation)
    leaving = ((situation.current != NO_SITE) & (chosen != situation.current)).nonzero()[0]
    gains = formulas.gain_of_leaving(situation, leaving, chosen[leaving])
    routes = [[] if site == NO_SITE else [site] for site in chosen.tolist()]
    routes = search.extend(Valuer(situation), routes, formulas.appeal(formula, situation))
    return Advice(routes, dict(zip(leaving.tolist(), gains.tolist(), strict=True)))


def _taken(situation: Situation) -> Flags:
    """Team by worksite. A team that cannot set off yet may be planned for any worksite."""
    own = situation.current[:, None] == np.arange(len(situation.alive))
    return np.asarray(own.any(axis=0) & ~own & (situation.wait_min <= 0)[:, None])


def _by_search(situation: Situation, previous: Routes, rng: np.random.Generator) -> Advice:
    busy = situation.current != NO_SITE
    steady = _steadied(situation, previous)
    bound = Valuer(replace(steady, margin=np.where(busy, np.inf, steady.margin)))
    staying = search.improve(bound, search.complete(bound, previous), _ROUNDS, rng)
    if not (busy & (situation.margin < np.inf)).any():
        return Advice(staying, {})
    valuer = Valuer(steady)
    start = max(staying, _resumed(situation, previous, staying), key=lambda r: valuer.worth(*valuer.pack(r)).sum())
    routes = search.improve(valuer, start, _ROUNDS // 2, rng, heat=0.3)
    if leaving := _leaving(situation, routes):
        # The baseline gets every other improvement that the search found, so a move is credited with its own gain only.
        undone = reduce(partial(_kept, situation), leaving, routes)
        staying = max(staying, search.improve(bound, undone, _ROUNDS // 4, rng, heat=0.1), key=valuer.total)
    while leaving := _leaving(situation, routes):
        total = valuer.total(routes)
        # Each team's marginal gain, scaled so that the sum is at most the total gain over the baseline.
        parts = {team: total - valuer.total(_kept(situation, routes, team)) for team in leaving}
        scale = min(1.0, (total - valuer.total(staying)) / max(sum(parts.values()), 1e-9))
        gains = {team: max(part, 0.0) * scale if routes[team] else 0.0 for team, part in parts.items()}
        weakest = min(leaving, key=lambda team: gains[team] - situation.margin[team])
        if gains[weakest] > situation.margin[weakest]:
            return Advice(routes, gains)
        routes = _kept(situation, routes, weakest)
    return Advice(max(staying, routes, key=valuer.total), {})


def _leaving(situation: Situation, routes: Routes) -> list[int]:
    return [team for team, own in enumerate(situation.current.tolist()) if own != NO_SITE and routes[team][:1] != [own]]


def _steadied(situation: Situation, previous: Routes) -> Situation:
    """Hysteresis: treats each free team as already at its proposed worksite, which it leaves only for a margin."""
    current, margin, waiting = situation.current.copy(), situation.margin.copy(), situation.waiting()
    for team, route in enumerate(previous):
        if route and current[team] == NO_SITE and waiting[route[0]] and situation.lead_min[team, route[0]] < np.inf:
            current[team], margin[team] = route[0], _STEADY
    return replace(situation, current=current, margin=margin)


def _resumed(situation: Situation, previous: Routes, staying: Routes) -> Routes:
    """A warm start: `staying`, with the redeployments that were proposed last time."""
    routes, waiting = staying, situation.waiting()
    for team, route in enumerate(previous):
        if route and situation.current[team] != NO_SITE and waiting[route[0]]:
            routes = _put_first(routes, team, route[0])
    return routes


def _kept(situation: Situation, routes: Routes, team: int) -> Routes:
    return _put_first(routes, team, int(situation.current[team]))


def _put_first(routes: Routes, team: int, site: int) -> Routes:
    changed = [[stop for stop in route if stop != site] for route in routes]
    changed[team].insert(0, site)
    return changed
