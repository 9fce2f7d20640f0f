"""The policy and the assumptions behind the proposals."""

from typing import Annotated

from msgspec import Meta

from hub.core.errors import AidlineError
from hub.core.requests import Done, Name, Request
from hub.planning.rescue.policies import BEST, POLICIES
from hub.planning.rescue.triage import Material
from hub.store import Transaction
from hub.store.settings import Setting

Percent = Annotated[float, Meta(ge=0, le=100)]
Score = Annotated[float, Meta(ge=-100, le=100)]
SetupMinutes = Annotated[float, Meta(ge=0, le=1440)]


class RescueSettings(Request, kw_only=True):
    """`survival_*` is the percentage still alive after each day. The defaults are assumptions, not measurements."""

    policy: Name = BEST
    margin: Annotated[float, Meta(ge=0, le=10_000)] = 1
    possible_percent: Percent = 30
    setup_min: SetupMinutes = 30
    horizon_hours: Annotated[float, Meta(ge=1, le=1000)] = 120
    survival_unknown: Percent = 50
    survival_wood: Percent = 80
    survival_steel: Percent = 70
    survival_concrete: Percent = 60
    survival_precast: Percent = 50
    survival_masonry: Percent = 30
    points_unknown: Score = 0
    points_wood: Score = 0
    points_steel: Score = 0
    points_concrete: Score = 0
    points_precast: Score = 0
    points_masonry: Score = 0

    def loss_per_day(self, material: Material) -> float:
        return (100 - float(getattr(self, f"survival_{material}"))) / 100

    def points(self, material: Material) -> float:
        return float(getattr(self, f"points_{material}"))


RESCUE = Setting("rescue", RescueSettings)


def rescue_settings(tx: Transaction) -> RescueSettings:
    """The rescue policy, the margin for a redeployment, and survival by material."""
    return RESCUE.get(tx)


def set_rescue_settings(tx: Transaction, request: RescueSettings) -> Done:
    """Set the rescue policy, the margin for a redeployment, and survival by material."""
    if request.policy not in POLICIES:
        raise AidlineError(f"“{request.policy}” is not a policy. Choose one of {', '.join(POLICIES)}.")
    RESCUE.set(tx, request)
    return Done(
        f"Worksites are ranked by the policy “{request.policy}”. "
        f"A redeployment must gain more than {request.margin:g} expected survivors."
    )
