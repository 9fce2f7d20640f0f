import csv
import math

from hub.planning.simulation.report import write_report
from hub.planning.simulation.study import Measure, Results


def test_the_report_holds_every_run_its_summary_and_escaped_names(tmp_path):
    outcomes = [{"a<b": {"km": 1.0}}, {"a<b": {"km": 3.0}}, {"a<b": {"km": math.nan}}]
    results = [
        Results("Speed", "km/h", ["a<b"], {5: outcomes, 10: outcomes}),
        Results("City", "", ["a<b"], {"": outcomes}),
    ]
    page = write_report(tmp_path / "new", "Study", ["A note."], results, [Measure("km", "Distance")]).read_text()

    def rows(name):
        return list(csv.DictReader((tmp_path / "new" / name).read_text().splitlines()))

    assert [row["km"] for row in rows("runs.csv")] == ["1", "3", ""] * 3
    assert [(row["value"], row["runs"], row["mean"]) for row in rows("summary.csv")] == [
        (value, "2", "2") for value in ("5", "10", "")
    ]
    assert page.count("<figure") == 2
    assert "2.00 ± 12.71" in page
    assert "a<b" not in page
