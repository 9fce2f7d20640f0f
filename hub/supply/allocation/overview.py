"""What the plan adds to the first page, the situation report and the setting up."""

from datetime import timedelta

from sqlalchemy import func, select

from hub.core.overview import Alert, Figure, Section, SetupStep
from hub.core.words import count, listed
from hub.incident.settings import today
from hub.planning.allocation.plan import Plan
from hub.store import Transaction
from hub.store.tables.tours import tours
from hub.supply.allocation.approval import latest_approval
from hub.supply.allocation.refresh import PLAN_PROBLEM
from hub.supply.allocation.stored import live_plan
from hub.supply.goods_lists import goods_list
from hub.supply.life_saving import life_saving_rank

_WARNING_DAYS = 3
_REPORT_ROWS = 5
_TOURS_IN_USE_S = 3 * 86_400


def plan_alerts(tx: Transaction) -> list[Alert]:
    alerts = []
    if problem := PLAN_PROBLEM.get(tx):
        alerts.append(Alert("urgent", "The plan cannot be made", problem, "/plan"))
    if (live := live_plan(tx)) is None:
        return alerts
    plan = live.plan
    if without := [supply.place for supply in plan.supplies if supply.supply == "none"]:
        title = f"{count(len(without), 'place gets', 'places get')} no supply"
        alerts.append(Alert("urgent", title, _most_urgent(plan, without), "/plan?supply=none"))
    if plan.lines and not goes_by_tours(tx):
        what = f"For {count(len(live.lines_to), 'place')}: {live.goods_leaving()}."
        alerts.append(Alert("warning", "A plan waits for approval", what, "/plan"))
    elif plan.restocks and not goes_by_tours(tx):
        names = listed(list(dict.fromkeys(plan.warehouses[move.to_warehouse] for move in plan.restocks)), 3)
        alerts.append(Alert("warning", "A plan waits for approval", f"Stock can be moved to {names}.", "/plan"))
    if shortages := [short for short in plan.shortages if short.quantity]:
        title = f"{count(len(shortages), 'item is', 'items are')} short"
        needed = goods_list((plan.items[short.item], short.quantity) for short in shortages)
        alerts.append(Alert("warning", title, f"Request {needed}.", "/plan/shortages"))
    soon = today(tx) + timedelta(_WARNING_DAYS)
    if ending := [item for item in live.outlook.items if item.runs_out and today(tx) < item.runs_out <= soon]:
        names = listed([f"{plan.items[item.item].name} on {item.runs_out}" for item in ending], 3)
        alerts.append(
            Alert("warning", f"{count(len(ending), 'item runs', 'items run')} out soon", f"{names}.", "/needs/cover")
        )
    return alerts


def goes_by_tours(tx: Transaction) -> bool:
    """Whether goods have lately been sent by tours. The plan then needs no approval of its own."""
    last_tour, last_plan = tx.scalar(select(func.max(tours.c.approved_at))), latest_approval(tx)
    return bool(last_tour) and last_tour > max(tx.now - _TOURS_IN_USE_S, last_plan.at if last_plan else 0)


def needs_section(tx: Transaction) -> Section:
    if (live := live_plan(tx)) is None or not live.plan.supplies:
        return Section("Needs", "/needs", [Figure("Places in need", 0, "No need is recorded")])
    plan, tally = live.plan, live.tally
    shortages = [short for short in plan.shortages if short.quantity]
    shortages.sort(key=lambda short: life_saving_rank(plan.items[short.item].name))
    figures = [
        Figure("Places fully supplied", f"{tally['full']:,} of {len(plan.supplies):,}", "sent or planned"),
        Figure("Places with no supply", tally["none"]),
        Figure("Places in the next plan", len(live.lines_to), "to be approved"),
        Figure("Items short", len(shortages)),
    ]
    rows: list[list[int | str]] = [
        [plan.items[short.item].name, short.places, plan.places[short.most_urgent[0]]]
        for short in shortages[:_REPORT_ROWS]
    ]
    return Section("Needs", "/plan", figures, ["Short item", "Places", "Most urgent"], rows)


def approval_step(tx: Transaction) -> SetupStep:
    why = "The hub proposes who gets what. Approving turns that into shipments."
    done = latest_approval(tx) is not None or goes_by_tours(tx)
    return SetupStep("Approve the first plan", why, "/plan", done, optional=True)


def _most_urgent(plan: Plan, places: list[str]) -> str:
    names = listed([plan.places[place] for place in places], 3)
    return f"Most urgent first: {names}." if places[1:] else f"{names}."
