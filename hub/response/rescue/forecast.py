"""Survivors over time: those brought out so far, and what the plan expects."""

from markupsafe import Markup

from hub.core import charts
from hub.response.rescue.board import Board
from hub.response.rescue.reports import list_reports
from hub.store import Transaction

_STEPS = 12


def survivors_chart(tx: Transaction, board: Board) -> Markup:
    def hours(at: float) -> float:
        return (at - tx.now) / 3600

    rescues = [(hours(report.at), report.rescued) for report in list_reports(tx) if not report.struck_out]
    lines = [line for line in board.worksites if line.status.key != "unfound"]
    ends = [(max(hours(line.stop.end_at), 0.01), line.stop.survivors) for line in lines if line.stop]
    began = min(
        [hours(line.worksite.recorded.found_at) for line in lines] + [hour - 0.1 for hour, _ in rescues], default=0
    )
    last = max([hour for hour, _ in ends], default=24)
    ahead = _steps(0, last + 1e-6, last - began)

    def trapped(hour: float) -> float:
        waiting = (line.worksite for line in lines if line.stop is None or hours(line.stop.end_at) > hour or not hour)
        return sum(site.alive * (1 - site.loss_per_day) ** (hour / 24) for site in waiting)

    series: dict[str, list[tuple[float, float]]] = {
        "Rescued": [(hour, sum(n for at, n in rescues if at <= hour)) for hour in _steps(began, 0, last - began)],
        "Rescued, by the plan": [(hour, board.rescued + sum(n for at, n in ends if at <= hour)) for hour in ahead],
        "Alive and still trapped": [(hour, trapped(hour)) for hour in ahead],
    }
    drawn = [charts.Series(name, [charts.Sample(*point) for point in points]) for name, points in series.items()]
    return charts.lines("Survivors over time", drawn, x_label="Hours from now", y_label="People", show="{:,.0f}".format)


def _steps(first: float, last: float, whole: float) -> list[float]:
    """Fewer for a short part of the `whole` axis, so that markers do not pile up."""
    steps = max(1, round(2 * _STEPS * (last - first) / max(whole, 1e-3)))
    return [first + (last - first) * step / steps for step in range(steps + 1)]
