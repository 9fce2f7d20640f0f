"""The paper's experiments: its comparison (6.1), the gap to hindsight (6.2) and its sweeps (6.3)."""

from collections.abc import Sequence

from msgspec.structs import replace

from hub.planning.rescue.formulas import FORMULAS
from hub.planning.rescue.hindsight import hindsight_survivors
from hub.planning.rescue.policies import POLICIES, make_policy
from hub.planning.rescue.replay import replay
from hub.planning.simulation.rescue import instances
from hub.planning.simulation.rescue.instances import Setting, Spread, generate
from hub.planning.simulation.study import Measure, Outcome, Sweep

SURVIVORS = Measure("survivors", "Survivors")
QUEUE = Measure("mean_queue", "Mean queue", higher_is_better=False)
MEASURES = (SURVIVORS, QUEUE, Measure("percent_of_hindsight", "% of hindsight"))

NOTES = (
    f"Each run has {instances.WORKSITES} worksites, {instances.KNOWN_AT_START} of them known at the start, and "
    f"{instances.TEAMS_AT_START} + {instances.LATER_TEAMS} teams. Trips take 0.5 to 2 times as long as expected, and "
    "each estimate of the digging is revised once, by up to 20%. All policies meet the same runs.",
    f"The paper publishes no instances, so these are assumed: a square of {instances.SIDE_KM:g} km, "
    f"{instances.SPEED_KMH:g} km/h, {instances.SETUP_MIN:g} minutes of set-up, 1 to {instances.MOST_TRAPPED} people "
    "trapped, and a loss of 20% to 90% a day.",
    "Hindsight is the best plan found knowing every discovery, delay and true digging time. It may redeploy teams. "
    "It is not a proven bound, so a policy can pass 100%.",
)

_LEADERS = ("heals", "heal", "hrcs", "lrcs", "hlrcs", "fals")
_SERVICE_HOURS = [Spread("U", 1, 24), Spread("U", 24, 48), Spread("U", 48, 72)] + [
    Spread("N", mean, deviation) for mean, deviation in ((24, 6.92), (48, 6.92), (72, 6.92), (24, 13.48), (48, 13.48))
]
_TRAVEL_HOURS = [Spread("U", 0.5, 2), Spread("U", 1, 4), Spread("U", 4, 8), Spread("N", 2.5, 0.87), Spread("N", 6, 2)]


def studies(margin: float) -> dict[str, Sweep[Setting]]:
    plain = Setting(margin=margin)
    harsh = replace(plain, service_hours=_SERVICE_HOURS[0], loss_per_day=_loss(90), travel_hours=Spread("U", 1, 4))
    horizons = {f"{hours} hours": replace(plain, horizon_hours=hours, hindsight=True) for hours in (24, 120)}
    services = {str(hours): replace(harsh, service_hours=hours) for hours in _SERVICE_HOURS}
    losses = {float(percent): replace(harsh, loss_per_day=_loss(percent)) for percent in range(20, 100, 10)}
    travels = {str(hours): replace(harsh, travel_hours=hours) for hours in _TRAVEL_HOURS}
    return {
        "policies": Sweep("Policies over 120 hours", "", {"": plain}, tuple(FORMULAS), runs=100),
        "hindsight": Sweep("The gap to hindsight", "Horizon", horizons, POLICIES, runs=10),
        "service": Sweep("Digging times", "Hours of digging", services, _LEADERS, runs=20),
        "loss": Sweep("Loss of life", "Loss a day, %", losses, _LEADERS, runs=20),
        "travel": Sweep("Travel times", "Hours of travel", travels, _LEADERS, runs=20),
    }


def trial(setting: Setting, policies: Sequence[str], seed: int) -> Outcome:
    scenario = generate(setting, seed)
    hindsight = hindsight_survivors(scenario, seed) if setting.hindsight else None
    outcome = {}
    for policy in policies:
        result = replay(scenario, make_policy(policy, seed), setting.margin, divert=True)
        outcome[policy] = {"survivors": result.survivors, "mean_queue": result.mean_queue}
        if hindsight:
            outcome[policy]["percent_of_hindsight"] = 100 * result.survivors / hindsight
    return outcome


def _loss(percent: float) -> Spread:
    return Spread("U", percent / 100, percent / 100)
