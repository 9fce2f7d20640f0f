import csv
import json

import pytest
from click.testing import CliRunner

from hub.app.cli import main

TEAMS = "id,lat,lon,speed_kmh,available_min\nU1,18.5,-72.3,15,0\n"
WORKSITES = """id,lat,lon,found_min,trapped,setup_min,service_min,loss_per_day
S1,18.5,-72.3,0,4,30,690,0.75
S2,18.5,-72.3,0,10,30,690,0.75
"""


def run(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "teams.csv").write_text(TEAMS)
    (tmp_path / "worksites.csv").write_text(WORKSITES)
    return tmp_path


def test_rescue_prints_visits_as_json_or_a_table(folder):
    result = json.loads(run("rescue", folder, "--json").stdout)
    assert [(v["worksite"], v["start_min"], v["end_min"]) for v in result["visits"]] == [
        ("S2", 30, 720),
        ("S1", 750, 1440),
    ]
    assert (result["survivors"], result["mean_queue"]) == pytest.approx((6, 0.1))
    table = run("rescue", folder, "--policy", "FEMA", "--horizon-min", 720)
    assert "fema saves 5.0 people at 1 of 2 worksites" in table.stdout
    assert "no fema_score" in table.stderr


@pytest.mark.parametrize(
    "option", [("--horizon-min", "nan"), ("--horizon-min", 0), ("--margin", -1), ("--policy", "x")]
)
def test_a_bad_option_is_named(folder, option):
    result = run("rescue", folder, *option)
    assert result.exit_code == 2
    assert option[0] in result.stderr


def test_too_many_teams_are_refused(folder):
    (folder / "teams.csv").write_text(TEAMS + "".join(f"T{n},18.5,-72.3,15,0\n" for n in range(200)))
    assert "has 201 teams, and Aidline plans at most 200" in run("rescue", folder).stderr


@pytest.mark.parametrize("case", ["24h-a", "24h-b"])
def test_heals_equals_an_independent_one_and_best_passes_the_reference_replanner(reference_dir, case):
    case = reference_dir / "cases" / f"rescue-{case}"
    expected = json.loads((case / "expected.json").read_text())

    def survivors(*options):
        return json.loads(run("rescue", case, "--horizon-min", expected["horizon_min"], "--json", *options).stdout)[
            "survivors"
        ]

    assert survivors("--policy", "heals", "--margin", "inf") == pytest.approx(expected["heals_survivors"], abs=0.1)
    assert survivors() >= expected["replanning_survivors"]


def test_simulate_compares_selects_and_writes_a_report(tmp_path):
    options = ["--study", "policies", "--runs", 8, "--policy", "cs", "--policy", "heals", "--jobs", 1]
    result = run("simulate", "rescue", *options, "--out", tmp_path)
    assert "Survivors: two-stage selection picks heals" in result.stdout
    assert "two-stage selection picks heals" in (tmp_path / "report.html").read_text()
    rows = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert {row["policy"]: row["share_of_wins"] for row in rows if row["measure"] == "survivors"} == {
        "cs": "0",
        "heals": "1",
    }


def test_simulate_runs_the_sweeps_and_the_gap_to_hindsight(tmp_path):
    studies = [word for name in ("hindsight", "service", "loss", "travel") for word in ("--study", name)]
    run("simulate", "rescue", *studies, "--runs", 1, "--policy", "heals", "--jobs", 1, "--out", tmp_path)
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert len(rows) == 2 + 8 + 8 + 5
    assert all(75 < float(row["percent_of_hindsight"]) < 100 for row in rows[:2])
    by_loss = [float(row["survivors"]) for row in rows if row["sweep"] == "Loss of life"]
    assert by_loss == sorted(by_loss, reverse=True)
