"""A yardstick: the best plan found when every discovery, service time and delay is known from the start."""

import numpy as np

from hub.planning.rescue import search
from hub.planning.rescue.redeployment import best_with_redeployment
from hub.planning.rescue.routes import Valuer
from hub.planning.rescue.scenario import Scenario
from hub.planning.rescue.situation import NO_SITE, Situation

ROUNDS = 4000
_MOVES_PER_ROUND = 25


def hindsight_survivors(scenario: Scenario, seed: int = 0, rounds: int = ROUNDS) -> float:
    """No team sets off for a worksite before it is found. Teams may be redeployed. It is not a proven bound."""
    sites, teams = len(scenario.worksites), len(scenario.teams)
    km, setup = scenario.km * scenario.delays, scenario.column("setup_min")
    situation = Situation(
        horizon_min=scenario.horizon_min,
        unfinished=scenario.column("found_min") < scenario.horizon_min,
        alive=scenario.column("trapped"),
        decay=scenario.decay(),
        service_min=scenario.column("service_min"),
        setup_min=setup,
        fema_score=scenario.column("fema_score"),
        km=km[:sites],
        wait_min=np.maximum(scenario.available_min(), 0),
        min_per_km=scenario.min_per_km(),
        current=np.full(teams, NO_SITE, dtype=np.intp),
        margin=np.zeros(teams),
        lead_min=km[sites:] * scenario.min_per_km()[:, None] + setup,
    )
    valuer = Valuer(situation, found_min=scenario.column("found_min"))
    routes = search.complete(valuer, [[] for _ in range(teams)])
    routes = search.improve(valuer, routes, rounds, np.random.default_rng(seed), heat=3)
    return max(valuer.total(routes), best_with_redeployment(scenario, routes, _MOVES_PER_ROUND * rounds, seed))
