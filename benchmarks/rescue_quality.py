"""Survivors as a share of a hindsight plan that may redeploy teams, on generated earthquakes.

The estimates that policies are given are exact, or wrong by up to half. One baseline is whichever of the three leading
formulas saves most in that setting. The other is a plain replanner: the search of `best`, never calling a team away.
± is a 95% confidence interval over the runs.
"""

import argparse
import math

from msgspec.structs import replace

from benchmarks.report import figure
from hub.planning.rescue.hindsight import hindsight_survivors
from hub.planning.rescue.policies import BEST, make_policy
from hub.planning.rescue.replay import replay
from hub.planning.simulation.rescue.instances import Setting, generate
from hub.planning.simulation.statistics import estimate

FORMULAS = ("heals", "hlrcs", "lrcs")
REPLANNER = "a plain replanner"
ESTIMATES = {
    "exact estimates": Setting(digging_error=0),
    "digging times wrong by half, revised within 12 hours": Setting(digging_error=0.5),
    "digging times and counts wrong by half until a team digs": Setting(
        digging_error=0.5, count_error=0.5, revised_on_site=True
    ),
}


def survivors(setting: Setting, policy: str, seed: int) -> float:
    if policy == REPLANNER:
        return replay(generate(setting, seed), make_policy(BEST, seed), margin=math.inf).survivors
    return replay(generate(setting, seed), make_policy(policy, seed), divert=True).survivors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=8)
    seeds = range(parser.parse_args().runs)
    for hours in (120, 24):
        # Errors change only what policies are told, so one hindsight plan serves every setting.
        hindsight = [hindsight_survivors(generate(Setting(horizon_hours=hours), seed), seed) for seed in seeds]
        for name, errors in ESTIMATES.items():
            setting = replace(errors, horizon_hours=hours)
            shares = {
                policy: estimate([100 * survivors(setting, policy, seed) / hindsight[seed] for seed in seeds])
                for policy in (BEST, REPLANNER, *FORMULAS)
            }
            for policy in (BEST, REPLANNER, max(FORMULAS, key=lambda formula: shares[formula].mean)):
                label = f"{hours} hours, {name}: {policy} ({shares[policy]})"
                figure(label, shares[policy].mean, "%", least=97 if policy == BEST else None)


if __name__ == "__main__":
    main()
