"""The live plan: looking at it, steering it and approving it."""

from datetime import datetime

from hub.core.actor import COORDINATE, VIEW
from hub.core.requests import Id, Request
from hub.incident.settings import clock_time, zone
from hub.planning.allocation.plan import Supply
from hub.planning.allocation.ranking import CRITERIA
from hub.planning.allocation.tradeoffs import scores
from hub.store import Transaction
from hub.store.tables.allocation import forward_warehouses, reserves
from hub.supply.allocation import overrides as steering
from hub.supply.allocation import queries, studies
from hub.supply.allocation.approval import approve
from hub.supply.allocation.forwards import set_forward
from hub.supply.allocation.item_charts import TimeAxis, item_charts, needed_items
from hub.supply.allocation.live_plan import LivePlan
from hub.supply.allocation.overview import approval_step, goes_by_tours, needs_section, plan_alerts
from hub.supply.allocation.printout import advice
from hub.supply.needs.accounts import STEERING
from hub.supply.sites.lookup import choices
from hub.web.frame import Rows
from hub.web.frame.area import Area, Nav
from hub.web.frame.context import browse, render

area = Area("plan", alerts=[plan_alerts], sections=[(10, needs_section)], setup_steps=[(35, approval_step)])

area.query("/plan", queries.current_plan, VIEW)
area.action("/plan/approve", approve, COORDINATE)

area.query("/plan/steering", queries.overrides, VIEW)
area.action("/plan/sharing", steering.set_sharing, COORDINATE, edits=[STEERING])
area.action("/plan/weights", steering.set_weights, COORDINATE, edits=[STEERING])
area.action("/plan/defaults", steering.set_defaults, COORDINATE, edits=[STEERING])
area.action("/plan/days", steering.set_days, COORDINATE, edits=[STEERING])
area.action("/plan/min-share", steering.set_min_share, COORDINATE, edits=[STEERING])
area.action("/plan/forward", set_forward, COORDINATE, edits=[Rows(forward_warehouses, warehouse="warehouse")])
area.action("/plan/pins", steering.set_pin, COORDINATE)
area.action("/plan/pins/remove", steering.remove_pin, COORDINATE)
area.action(
    "/plan/reserves", steering.set_reserve, COORDINATE, edits=[Rows(reserves, warehouse="warehouse", item="item")]
)

area.query("/plan/comparison", studies.comparison, VIEW)
area.action("/plan/compare", studies.compare_plans, COORDINATE, audit=False)
area.query("/plan/what-if", studies.what_if, COORDINATE)
area.action("/plan/what-if/add", studies.add_supposition, COORDINATE, audit=False)
area.action("/plan/what-if/remove", studies.forget_supposition, COORDINATE, audit=False)
area.action("/plan/what-if/again", studies.repeat_what_if, COORDINATE, audit=False)


class Shown(Request, kw_only=True):
    supply: Supply | None = None
    item: Id | None = None


@area.page("/plan", VIEW, Nav("Plan", "Supplies", 10))
def plan_page(tx: Transaction, shown: Shown) -> str:
    now = queries.standing(tx)
    places = now.live and queries.place_page(now.live, browse("places"), shown.supply)
    return _render(
        "plan", now, places=places, supply=shown.supply, steering=STEERING.get(tx), by_tours=goes_by_tours(tx)
    )


@area.page("/plan/changes", VIEW)
def changes_page(tx: Transaction) -> str:
    now, names = queries.standing(tx), choices(tx)
    changes = now.live and queries.change_page(now.live.changes, browse("changes"), names)
    return _render("changes", now, changes=changes, names=names)


@area.page("/plan/waiting", VIEW)
def waiting_page(tx: Transaction) -> str:
    now = queries.standing(tx)
    return _render(
        "waiting",
        now,
        ranks=now.live and queries.rank_page(now.live, browse("ranks", per_page=15)),
        trips=now.live and queries.trip_page(now.live, browse("trips", per_page=15)),
        criteria=CRITERIA,
        steering=STEERING.get(tx),
    )


@area.page("/plan/shortages", VIEW)
def shortages_page(tx: Transaction) -> str:
    now = queries.standing(tx)
    shortages = now.live and queries.shortage_page(now.live, browse("shortages", per_page=100))
    return _render("shortages", now, shortages=shortages, advice=advice)


@area.page("/plan/charts", VIEW)
def charts_page(tx: Transaction, shown: Shown) -> str:
    now = queries.standing(tx)
    items = needed_items(now.live.plan) if now.live else []
    item = shown.item if shown.item in items else next(iter(items), None)
    charts = item_charts(now.live.plan, item, _clock_axis(tx, now.live)) if now.live and item else []
    return _render("charts", now, items=items, item=item, charts=charts)


@area.page("/plan/compare", VIEW)
def compare_page(tx: Transaction) -> str:
    study, chosen = studies.comparison(tx), STEERING.get(tx)
    return _render("compare", queries.standing(tx), study=study, steering=chosen, scores=scores)


@area.page("/plan/what-if", COORDINATE)
def what_if_page(tx: Transaction) -> str:
    study, names = studies.what_if(tx), choices(tx)
    changes = queries.change_page(study.answer.changes if study.answer else [], browse("changes"), names)
    return _render("what_if", queries.standing(tx), study=study, changes=changes, names=names)


@area.page("/plan/steering", VIEW)
def steering_page(tx: Transaction) -> str:
    overrides, names = queries.overrides(tx), choices(tx)
    return _render(
        "steering",
        queries.standing(tx),
        steering=overrides.steering,
        pins=queries.pin_page(overrides.pins, browse("pins"), names),
        reserves=queries.reserve_page(overrides.reserves, browse("reserves"), names),
        criteria=CRITERIA,
        aims=steering.AIMS,
        names=names,
    )


def _render(name: str, now: queries.Standing, **values: object) -> str:
    return render(f"allocation/{name}.html", section="/plan", now=now, live=now.live, **values)


def _clock_axis(tx: Transaction, live: LivePlan) -> TimeAxis:
    """A time axis in minutes from midnight, so that the ticks fall on whole hours."""
    time_zone = zone(tx)
    start = datetime.fromtimestamp(live.start, time_zone)
    zero = 60 * start.hour + start.minute
    return TimeAxis(zero, lambda minute: clock_time(live.at(minute - zero), tx.now, time_zone))
