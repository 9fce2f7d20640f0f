"""A study's results as two CSV files and one HTML page."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from markupsafe import Markup

from hub.core import charts
from hub.planning.simulation.study import Measure, Results


def write_report(
    folder: Path,
    title: str,
    notes: Sequence[str],
    results: Sequence[Results],
    measures: Sequence[Measure],
    findings: Sequence[Markup] = (),
) -> Path:
    """Writes runs.csv, summary.csv and report.html, and returns the last. `findings` go above the sweeps."""
    folder.mkdir(parents=True, exist_ok=True)
    keys = [measure.key for measure in measures]
    _write_csv(folder / "runs.csv", ["sweep", "value", "policy", "run", *keys], _runs(results, keys))
    _write_csv(
        folder / "summary.csv",
        ["sweep", "value", "policy", "measure", "runs", "mean", "margin_95", "share_of_wins"],
        _summary(results, measures),
    )
    blocks = [*map(charts.paragraph, [*notes, "Error bars and ± are 95% confidence intervals of the mean."]), *findings]
    for sweep in results:
        blocks.append(charts.heading(sweep.name))
        blocks += [chart for measure in sweep.measured(measures) for chart in _charts(sweep, measure)]
        blocks.append(charts.table(*summary_table(sweep, measures)))
    page = folder / "report.html"
    page.write_text(charts.report(title, blocks), encoding="utf-8")
    return page


def summary_table(sweep: Results, measures: Sequence[Measure]) -> tuple[list[str], list[list[str]]]:
    """Headers and rows. Wins are counted on the first measure."""
    measures = sweep.measured(measures)
    headers = [sweep.axis, "Policy", *(measure.label for measure in measures), "Wins"]
    rows = [
        [_label(value), policy, *(str(sweep.estimate(value, policy, m.key)) for m in measures), f"{share:.0%}"]
        for value in sweep.outcomes
        for policy, share in sweep.wins(value, measures[0]).items()
    ]
    skipped = 1 if len(sweep.outcomes) == 1 else 0
    return headers[skipped:], [row[skipped:] for row in rows]


def _label(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _charts(sweep: Results, measure: Measure) -> list[Markup]:
    numbers = [value for value in sweep.outcomes if not isinstance(value, str)]
    if len(numbers) > 1:
        series = [
            charts.Series(policy, [charts.Sample(x, *sweep.estimate(x, policy, measure.key)[:2]) for x in numbers])
            for policy in sweep.policies
        ]
        return [charts.lines(measure.label, series, x_label=sweep.axis, y_label="")]
    return [
        charts.bars(
            measure.label if len(sweep.outcomes) == 1 else f"{measure.label}: {_label(value)}",
            _best_first(sweep, value, measure),
        )
        for value in sweep.outcomes
    ]


def _best_first(sweep: Results, value: float | str, measure: Measure) -> list[charts.Bar]:
    found = {policy: sweep.estimate(value, policy, measure.key) for policy in sweep.policies}
    order = sorted(found, key=lambda policy: found[policy].mean, reverse=measure.higher_is_better)
    return [charts.Bar(policy, found[policy].mean, found[policy].margin) for policy in order]


def _runs(results: Sequence[Results], keys: Sequence[str]) -> Iterator[list[object]]:
    for sweep in results:
        for value, outcomes in sweep.outcomes.items():
            for run, outcome in enumerate(outcomes, 1):
                for policy in sweep.policies:
                    yield [sweep.name, value, policy, run, *(outcome[policy].get(key) for key in keys)]


def _summary(results: Sequence[Results], measures: Sequence[Measure]) -> Iterator[list[object]]:
    for sweep in results:
        for value in sweep.outcomes:
            for measure in sweep.measured(measures):
                for policy, share in sweep.wins(value, measure).items():
                    mean, margin, runs = sweep.estimate(value, policy, measure.key)
                    yield [sweep.name, value, policy, measure.key, runs, mean, margin, share]


def _write_csv(path: Path, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(headers)
        writer.writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    return value
