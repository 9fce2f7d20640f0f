"""`aidline plan`."""

import json
from collections import Counter

import pytest
from click.testing import CliRunner

from hub.app.cli import main

FILES = {
    "warehouses": "id,lat,lon\nW,21.2,72.8\n",
    "places": "id,name,lat,lon,people,children\nA,<b>Alder</b>,21.21,72.8,900,0\nB,Birch,21.3,72.8,100,90\n",
    "items": "id,reusable\nboat,yes\nwater,no\n",
    "stock": "warehouse,item,quantity,lot,expiry\nW,boat,1,,\nW,water,100,L1,2027-03-01\nW,water,20,L2,2027-01-14\n",
    "needs": "place,item,quantity\nA,water,100\nB,water,100\nA,boat,1\nB,boat,1\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return tmp_path


def run(folder, *options):
    words = ["plan", folder, "--start", "2027-01-15T08:00", *options]
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def got(result, item):
    units = Counter()
    for line in json.loads(result.stdout)["allocation"]:
        units[line["place"]] += line["quantity"] * (line["item"] == item)
    return units


def test_surat_gets_322_of_465_units_in_the_optimal_split(reference_dir):
    result = run(reference_dir / "cases" / "plan-surat", "--json")
    assert [got(result, "ambulance")[f"P{n}"] for n in range(1, 11)] == [16, 0, 0, 32, 41, 32, 43, 38, 50, 70]
    assert json.loads(result.stdout)["demand_satisfaction"] == 322 / 465


@pytest.mark.parametrize(("options", "water"), [((), 25), (("--fair-share", 0), 0), (("--fair-share", 1), 50)])
def test_the_fair_share_decides_what_the_small_place_gets_and_expired_stock_stays(folder, options, water):
    result = run(folder, "--json", *options)
    assert got(result, "water") == Counter(A=100 - water, B=water)
    assert "Units that expired before 2027-01-15 (20) are left out." in result.stderr


def test_weights_reorder_the_places_left_short(folder):
    for weight, first in ("people=100", "A"), ("children=100", "B"):
        assert json.loads(run(folder, "--json", "--weight", weight).stdout)["ranking"][0]["place"] == first


def test_tables_give_reasons_and_long_ones_say_where_the_rest_is(folder):
    shown = run(folder).stdout
    assert "50.0% of what is needed can leave now" in shown
    assert "Each item" in shown
    assert "it went to more urgent places" in shown
    (folder / "needs.csv").write_text("place,item,quantity\nA,boat,1001\n")
    assert "Later trips (the first 300 of 1,000; --json and --report give all)" in run(folder).stdout


def test_places_that_share_a_name_are_told_apart(folder):
    (folder / "places.csv").write_text("id,name,lat,lon\nA,Camp,21.21,72.8\nB,Camp,21.3,72.8\n")
    shown = run(folder).stdout
    assert "Camp (A)" in shown
    assert "Camp (B)" in shown


def test_the_report_is_one_file_with_the_charts_of_each_item(folder):
    run(folder, "--report", folder / "plan.html")
    report = (folder / "plan.html").read_text()
    assert report.count("<figure") == 5
    assert "&lt;b&gt;Alder" in report
    assert not any(mark in report for mark in ("<b>", "<script", "http"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--fair-share", "nan"), "not a number"),
        (("--fair-share", 50), "not in the range"),
        (("--weight", "pets=1"), "one of people, children"),
        (("--weight", "people"), "write NAME=NUMBER"),
        (("--weight", "people=nan"), "from 0 to 100"),
        (("--report", "no/such/folder/plan.html"), "No such file or directory"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(folder, options, cause):
    result = run(folder, *options)
    assert result.exit_code
    assert cause in result.stderr
