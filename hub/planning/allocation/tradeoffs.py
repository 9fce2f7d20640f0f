"""Several plans for one scenario, none of which is better than another in every way."""

from dataclasses import replace

from msgspec import Struct, structs

from hub.planning.allocation.allocator import Allocator
from hub.planning.allocation.plan import Figures
from hub.planning.allocation.scenario import Aim, Scenario, Steering

# Name, what it does, aim, and the fair shares of consumable and of reusable items.
_CANDIDATES: tuple[tuple[str, str, Aim, float, float], ...] = (
    ("Most urgent first", "The most urgent places get all they need. Small places may get nothing.", "strict", 0, 0),
    (
        "Standard",
        "Half of a fair share of consumables for all. The rest goes by urgency, then in waiting order.",
        "urgency",
        0.5,
        0,
    ),
    ("Something for all", "Half of a fair share of everything for all, reusable items too.", "urgency", 0.5, 0.5),
    ("Equal shares", "Each place gets the same share of its need, as far as routes allow.", "urgency", 1, 1),
    ("Least travel", "Stock goes to the nearest places, however urgent the others are.", "travel", 0, 0),
    ("Balanced", "Weighs urgency against travel and time on site, after half of a fair share.", "balance", 0.5, 0),
    ("Soonest finish", "Trips of reusable items are arranged to end early, out of rank order.", "finish", 0.5, 0),
)


class Option(Struct, frozen=True):
    name: str
    about: str
    steering: Steering
    figures: Figures


def trade_offs(scenario: Scenario, planner: Allocator) -> list[Option]:
    """The plan in use, then each candidate that no other plan beats or equals."""
    options = [
        Option(
            "Your own",
            "The fair share and the aim that you have set.",
            scenario.steering,
            planner.plan(scenario).figures,
        )
    ]
    for name, about, aim, share, reusable in _CANDIDATES:
        steering = structs.replace(scenario.steering, aim=aim, fair_share=share, fair_share_reusable=reusable)
        if steering == scenario.steering:
            options[0] = structs.replace(options[0], name=name, about=about)
            continue
        figures = planner.plan(replace(scenario, steering=steering)).figures
        if all(scores(figures) != scores(option.figures) for option in options):
            options.append(Option(name, about, steering, figures))
    return options[:1] + [
        option for option in options[1:] if not any(beats(other.figures, option.figures) for other in options)
    ]


def scores(figures: Figures) -> tuple[float, ...]:
    """Urgency served, the worst-off place's share, travel, waiting and time to finish, so that more is better.

    Each is rounded as it is shown, so that no plan is offered for a lead that nobody can see.
    """
    shares, times = (figures.urgency_served, figures.worst_share), (figures.wait_min, figures.finish_min)
    return *(round(share, 3) for share in shares), -round(figures.mean_travel_min, 1), *(-round(time) for time in times)


def beats(one: Figures, other: Figures) -> bool:
    return scores(one) != scores(other) and all(a >= b for a, b in zip(scores(one), scores(other), strict=True))
