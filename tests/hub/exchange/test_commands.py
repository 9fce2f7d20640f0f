"""`aidline import` and `aidline export`, as a user runs them."""

import json

import pytest
from click.testing import CliRunner

from hub.app.cli import main
from tests.support.sheets import SAMPLES


@pytest.fixture
def aidline(sqlite_store):
    def run(command, *words, input=None, data=sqlite_store.data):
        arguments = [command, "--data", str(data), *map(str, words)]
        return CliRunner().invoke(main, arguments, input=input, catch_exceptions=False)

    return run


def test_import_creates_the_store_and_export_does_not(aidline, tmp_path):
    data = tmp_path / "new"
    assert "There is no hub" in aidline("export", "stock", data=data).stderr
    done = aidline("import", "stock", SAMPLES / "stock.csv", data=data)
    assert done.stdout == "Counted water (12,800), pump (4), rope (1,200) in 4 rows. All of it is new to the books.\n"
    assert "stock.csv: 3 new warehouses" in done.stderr
    assert aidline("export", "stock", data=data).stdout.splitlines()[:2] == [
        "warehouse,item,quantity,lot,expiry,item_name,unit,donor,district",
        "W1,water,12500,0012345678,2028-01-31,water,,,",
    ]


def test_bad_rows_go_to_standard_error_with_file_row_and_cause(aidline, tmp_path):
    (path := tmp_path / "count.csv").write_text("warehouse,item,quantity\nW,rice,many\nW,oil,2\nW,salt,-1")
    done = aidline("import", "stock", path)
    assert (done.exit_code, done.stdout) == (1, "")
    assert done.stderr.splitlines() == [
        "Error: Nothing was imported.",
        'count.csv, row 2: quantity "many" is not a number',
        'count.csv, row 4: quantity "-1" must be 0 or more',
    ]


def test_options_answer_questions_and_a_dry_run_only_shows(aidline):
    sheet = "item,Left,expiry\nrice,5,01/02/2028"
    words = ["import", "stock", "-", "--warehouse", "W", "--column", "quantity=Left"]
    assert "--warehouse NAME" in aidline("import", "stock", "-", input=sheet).stderr
    assert "--dates day-first" in aidline(*words, input=sheet).stderr
    assert "2028-02-01" in aidline(*words, "--dates", "day-first", "--dry-run", input=sheet).stdout
    assert "rice" not in aidline("export", "stock").stdout
    for _ in range(2):
        assert aidline(*words, "--dates", "day-first", "--add", input=sheet).exit_code == 0
    assert "W,rice,10," in aidline("export", "stock").stdout


def test_the_name_of_the_output_chooses_its_format(aidline, tmp_path):
    aidline("import", "places", SAMPLES / "places.csv")
    for name in ("a.csv", "a.xlsx", "a.geojson"):
        assert aidline("export", "places", "-o", tmp_path / name).exit_code == 0
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbfid,")
    assert (tmp_path / "a.xlsx").read_bytes().startswith(b"PK")
    assert len(json.loads((tmp_path / "a.geojson").read_bytes())["features"]) == 3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["import", "places", "missing.csv"], "No such file"),
        (["import", "places", SAMPLES / "places.csv", "--add"], "--add is for stock"),
        (["import", "movements", SAMPLES / "places.csv"], "is not one of"),
        (["import", "tasks", SAMPLES / "tasks.csv", "--start", "soon"], "not a clear date and time"),
        (["export", "stock", "--format", "gpx"], "comes as csv or xlsx"),
        (["export", "stock", "-o", "no/such/folder/a.csv"], "No such file"),
        (["export", "positions", "--since", "2027-01-02", "--until", "2027-01-01"], "ends before it begins"),
    ],
)
def test_a_mistaken_command_names_the_cause(aidline, words, cause):
    done = aidline(*words)
    assert done.exit_code != 0
    assert cause in done.stderr


def test_an_export_never_writes_over_the_hub(aidline, sqlite_store):
    assert "not written over" in aidline("export", "incident", "-o", sqlite_store.data / "hub.sqlite").stderr


def test_an_exported_folder_is_one_that_plan_reads(aidline, tmp_path):
    (folder := tmp_path / "folder").mkdir()
    for kind in ("warehouses", "places", "items", "stock", "needs", "rations", "routes"):
        aidline("import", kind, SAMPLES / f"{kind}.csv")
        aidline("export", kind, "-o", folder / f"{kind}.csv")
    plans = [CliRunner().invoke(main, ["plan", str(f), "--json", "--start", "2027-01-15"]) for f in (folder, SAMPLES)]
    exported, original = (sorted(map(str, json.loads(plan.stdout)["allocation"])) for plan in plans)
    assert exported == original != []


@pytest.mark.parametrize("charset", ["ascii", "cp1251"])
def test_names_are_printed_in_a_locale_that_lacks_their_letters(charset):
    done = CliRunner(charset).invoke(main, ["plan", str(SAMPLES), "--start", "2027-01-15"], catch_exceptions=False)
    assert "Léogâne" in done.stdout_bytes.decode()


def test_a_plan_from_a_folder_says_that_its_pledges_are_left_out():
    done = CliRunner().invoke(main, ["plan", str(SAMPLES), "--start", "2027-01-15"])
    assert "pledges.csv is not subtracted" in done.stderr
