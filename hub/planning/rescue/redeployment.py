"""Hindsight's second stage, in which a route is an order of priority.

A team digs the first worksite on its route that has been found. When one that comes before it is found, the team goes
there at once, and resumes its work afterwards.
"""

import math
from random import Random

from hub.planning.rescue.routes import Routes
from hub.planning.rescue.scenario import Scenario

_FIRST_HEAT, _LAST_HEAT = 0.02, 0.001  # as shares of the survivors of an average stop


def best_with_redeployment(scenario: Scenario, routes: Routes, moves: int, seed: int) -> float:
    """The most survivors that simulated annealing finds, starting from `routes`."""
    rng, saved_by = Random(seed), _Days(scenario).survivors
    planned = {site for route in routes for site in route}
    if not planned:
        return 0.0
    # After the teams' routes comes the list of unplanned worksites.
    routes = [*routes, [site for site in range(len(scenario.worksites)) if site not in planned]]
    saved = [saved_by(team, route) for team, route in enumerate(routes)]
    best = sum(saved)
    heat, cooling = _FIRST_HEAT * best / len(planned), (_LAST_HEAT / _FIRST_HEAT) ** (1 / max(moves, 1))
    for _ in range(moves):
        heat *= cooling
        changed = _move(routes, rng)
        after = {team: saved_by(team, route) for team, route in changed.items()}
        if sum(after[team] - saved[team] for team in after) > heat * math.log(1 - rng.random()):
            for team in changed:
                routes[team], saved[team] = changed[team], after[team]
            best = max(best, sum(saved))
    return best


def _move(routes: Routes, rng: Random) -> dict[int, list[int]]:
    """New routes for one or two teams: a stop is moved, two are swapped, or the tails are."""
    a, b, kind = rng.randrange(len(routes) - 1), rng.randrange(len(routes)), rng.random()
    if rng.random() < 0.5:
        a, b = b, a
    if not routes[a]:
        return {}
    changed = {team: routes[team].copy() for team in (a, b)}
    one, other = changed[a], changed[b]
    i, j = rng.randrange(len(one)), rng.randrange(len(other) + 1)
    if kind < 0.4 or j == len(other):
        other.insert(j, one.pop(i))
    elif kind < 0.8 or a == b or len(routes) - 1 in changed:
        one[i], other[j] = other[j], one[i]
    else:
        one[i:], other[j:] = other[j:], one[i:]
    return changed


class _Days:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._sites = scenario, scenario.worksites
        self._km, self._decay = (scenario.km * scenario.delays).tolist(), scenario.decay().tolist()

    def survivors(self, team: int, route: list[int]) -> float:
        if team == len(self._scenario.teams):
            return 0.0
        sites, horizon, pace = self._sites, self._scenario.horizon_min, 60 / self._scenario.teams[team].speed_kmh
        now, at, saved = max(self._scenario.teams[team].available_min, 0), len(sites) + team, 0.0
        left = {site: sites[site].service_min for site in route}
        while left and now < horizon:
            called_away = horizon
            for site in left:
                if sites[site].found_min <= now:
                    break
                called_away = min(called_away, sites[site].found_min)
            start = now + self._km[at][site] * pace + sites[site].setup_min
            if sites[site].found_min > now or start >= called_away:
                now = called_away
            elif start + left[site] > called_away:
                now, at, left[site] = called_away, site, left[site] - (called_away - start)
            else:
                now, at = start + left.pop(site), site
                saved += sites[site].trapped * math.exp(-self._decay[site] * now)
        return saved
