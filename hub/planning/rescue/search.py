"""Improves all teams' routes by simulated annealing, a batch of moves at a time."""

from typing import NamedTuple

import numpy as np

from hub.planning.rescue import moves
from hub.planning.rescue.routes import Appeal, Routes, Valuer
from hub.planning.rescue.situation import NO_SITE, Indexes, Vector

MAX_STOPS = 32
"""Of one team's route. Later stops hardly bear on where it goes next."""

_MOVES_PER_TEAM = 40
_HEAT = 0.03  # the starting temperature, as a share of an average stop's survivors
_COOLING = 0.03  # the final temperature, as a share of the first


class _Batch(NamedTuple):
    """Move m changes the route of `teams[m]` with the help of row `partners[m]`. Moves between teams come first."""

    teams: Indexes
    partners: Indexes
    routes: Indexes  # the new route of each move's team, then of each partner that is a team
    worth: Vector
    gains: Vector


def complete(valuer: Valuer, routes: Routes) -> Routes:
    """Makes `routes` fit the situation, and extends them."""
    situation = valuer.situation
    unplanned = situation.waiting()
    routes = [
        ([] if own == NO_SITE else [own]) + [site for site in route if unplanned[site]]
        for own, route in zip(situation.current.tolist(), routes, strict=True)
    ]
    return extend(valuer, _trimmed(valuer, valuer.pack(routes)[1]))


def extend(valuer: Valuer, routes: Routes, appeal: Appeal | None = None) -> Routes:
    """The team that is free first takes the worksite with most `appeal` (default: survivors a minute), in turn."""
    situation = valuer.situation
    unplanned = situation.unfinished.copy()
    unplanned[[site for route in routes for site in route]] = False
    ends = valuer.ends(*valuer.pack(routes))
    free = {team: ends[len(r) - 1, team] if r else situation.wait_min[team] for team, r in enumerate(routes)}
    while free and unplanned.any():
        team = min(free, key=free.__getitem__)
        sites = unplanned.nonzero()[0]
        longer = np.empty((len(routes[team]) + 1, len(sites)), dtype=np.intp)
        longer[:-1], longer[-1] = np.array(routes[team])[:, None], sites
        teams = np.full(len(sites), team)
        finished = valuer.ends(teams, longer)[-1]
        pace = valuer.survivors(teams, longer)[-1] / (finished - free[team] + 1e-6)
        best = (
            pace if appeal is None else np.where(pace > 0, appeal(team, routes[team], free[team])[sites], -np.inf)
        ).argmax()
        if pace[best] <= 0 or len(longer) > MAX_STOPS:
            del free[team]
            continue
        routes[team].append(int(sites[best]))
        free[team], unplanned[sites[best]] = finished[best], False
    return routes


def improve(valuer: Valuer, routes: Routes, rounds: int, rng: np.random.Generator, heat: float = 1.0) -> Routes:
    """The best routes met in `rounds` batches: never worth less than those given."""
    stops = sum(map(len, routes))
    if not stops:
        return routes
    search = _Search(valuer, routes, rng)
    best, best_worth = search.routes.copy(), search.worth.sum()
    first_heat = heat * _HEAT * valuer.total(routes) / stops
    for temperature in first_heat * _COOLING ** np.linspace(0, 1, rounds):
        search.step(temperature)
        if search.worth.sum() > best_worth + 1e-9:
            best, best_worth = search.routes.copy(), search.worth.sum()
    return _trimmed(valuer, best)


def _trimmed(valuer: Valuer, packed: Indexes) -> Routes:
    """Without the stops past the horizon, except that a team stays on its current worksite."""
    kept = valuer.ends(np.arange(packed.shape[1]), packed) <= valuer.situation.horizon_min
    kept[0] |= packed[0] == valuer.situation.current
    return [packed[kept[:, team], team].tolist() for team in range(packed.shape[1])]


class _Search:
    def __init__(self, valuer: Valuer, routes: Routes, rng: np.random.Generator) -> None:
        self.valuer, self.rng, self.count = valuer, rng, len(routes)
        self.depth = min(max(map(len, routes)) + 2, MAX_STOPS)
        self.table = moves.move_table(self.depth)
        self.teams, packed = valuer.pack(routes, self.depth)
        # After the teams' routes comes one route for each worksite alone, from which unplanned ones are taken.
        self.rows = np.full((self.depth, self.count + valuer.blank + 1), valuer.blank, dtype=np.intp)
        self.rows[0, self.count :] = np.arange(valuer.blank + 1)
        self.routes = self.rows[:, : self.count]
        self.routes[:] = packed
        self.worth = valuer.worth(self.teams, packed)
        self.wanted = np.append(valuer.situation.unfinished & (valuer.situation.alive > 0), False)

    def step(self, temperature: float) -> None:
        """Applies the best moves of a batch that touch different teams, accepting worse ones by the temperature."""
        batch = self._try_moves()
        appeal = batch.gains + temperature * self.rng.standard_exponential(len(batch.gains))
        accepted = ((appeal > 0) & (np.abs(batch.gains) > 1e-9)).nonzero()[0]
        accepted = accepted[np.argsort(-appeal[accepted], kind="stable")][: 6 * self.count]
        touched: set[int] = set()
        for move, team, partner in np.array([accepted, batch.teams[accepted], batch.partners[accepted]]).T.tolist():
            if team in touched or partner in touched:
                continue
            touched |= {team, partner}
            self.routes[:, team], self.worth[team] = batch.routes[:, move], batch.worth[move]
            if partner != team and partner < self.count:
                other = len(batch.teams) + move
                self.routes[:, partner], self.worth[partner] = batch.routes[:, other], batch.worth[other]

    def _try_moves(self) -> _Batch:
        count, depth, blank = self.count, self.depth, self.valuer.blank
        late = self.valuer.ends(self.teams, self.routes) > self.valuer.situation.horizon_min
        late[0] &= self.routes[0] != self.valuer.situation.current
        self.routes[late] = blank
        lengths = depth - late.sum(axis=0)
        unplanned = self.wanted.copy()
        unplanned[self.routes] = False
        spare = unplanned.nonzero()[0]

        size = _MOVES_PER_TEAM * max(count, 4)
        pairs = size * 6 // 10 if count > 1 else 0
        singles = pairs + (size // 4 if len(spare) else 0)
        between, outside, within = slice(pairs), slice(pairs, singles), slice(singles, size)
        dice = self.rng.random((5, size))
        teams = _pick(dice[0], count)
        partners, kinds = teams.copy(), np.empty(size, dtype=np.intp)
        partners[between] = (teams[between] + 1 + _pick(dice[1, between], count - 1)) % count
        partners[outside] = count + spare[_pick(dice[1, outside], len(spare))]
        for part, choice in (
            (between, moves.BETWEEN_TEAMS),
            (outside, moves.WITH_UNPLANNED),
            (within, moves.WITHIN_ROUTE),
        ):
            kinds[part] = choice[_pick(dice[2, part], len(choice))]
        i = _pick(dice[3], np.minimum(lengths[teams] + 1, depth))
        j = np.zeros(size, dtype=np.intp)
        j[between] = _pick(dice[4, between], np.minimum(lengths[partners[between]] + 1, depth))
        j[within] = _pick(dice[4, within], lengths[teams[within]])

        before = np.concatenate([self.rows.take(teams, 1), self.rows.take(partners, 1), np.full((1, size), blank)])
        sources = self.table.take((kinds * depth + i) * depth + j, 1) * size + np.arange(size)
        after = before.take(np.concatenate([sources[:depth], sources[depth:, between]], axis=1))
        owners = np.concatenate([teams, partners[between]])
        worth = self.valuer.worth(owners, after)
        change = worth - self.worth[owners]
        change[between] += change[size:]
        return _Batch(teams, partners, after, worth, change[:size])


def _pick(dice: Vector, choices: int | Indexes) -> Indexes:
    return (dice * choices).astype(np.intp)
