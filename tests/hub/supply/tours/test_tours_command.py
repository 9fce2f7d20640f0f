"""`aidline tours`."""

import json

import pytest
from click.testing import CliRunner

from hub.app.cli.commands.plan import command as plan_command
from hub.app.cli.commands.tours import command
from hub.core.errors import AidlineError

SHEETS = {
    "warehouses": "id,lat,lon\nDepot,0,30",
    "places": "id,lat,lon,people,district,vehicle_kinds,opens\nA,0,30.05,100,North,,10:00\n<B>,0,30.1,50,,boat,",
    "items": "id,weight_kg,pack\nrice,25,4",
    "stock": "warehouse,item,quantity,district\nDepot,rice,99,North",
    "needs": "place,item,quantity\nA,rice,50\n<B>,rice,8",
    "vehicles": "name,type,capacity (t),base,from,until\nLorry,Truck,1,Depot,08:00,17:00",
}


def run(folder, *words, command=command, **sheets):
    for name, text in (SHEETS | sheets).items():
        (folder / f"{name}.csv").write_text(text)
    return CliRunner().invoke(command, [str(folder), "--start", "2027-01-31T07:00", *words], catch_exceptions=False)


def test_sheets_as_people_write_them_give_tours(tmp_path):
    result = json.loads(run(tmp_path, "--json", "--round-up", "--effort", "0.1").stdout)
    (tour,) = result["tours"]
    unloads = [stop for stop in tour["stops"] if stop["kind"] == "unload"]
    assert tour["depart_min"] == 60 and len(unloads) == 2 and unloads[0]["leave_min"] > 180 + 15
    assert sum(stop["goods"][0]["quantity"] for stop in unloads) == 52
    assert {left["place"]: left["quantity"] for left in result["left"]} == {"<B>": 8}
    assert result["relief"] == pytest.approx(100 / 150)


def test_tables_and_the_report_give_clock_times_and_reasons(tmp_path):
    printed = run(tmp_path, "--effort", "0", "--report", str(tmp_path / "day.html")).stdout
    report = (tmp_path / "day.html").read_text(encoding="utf-8")
    for text in (printed, report):
        assert "Lorry: 08:00 to" in text and "only by boat" in text
    assert "&lt;B&gt;" in report and "<svg" in report


def test_a_base_that_does_not_exist_is_named(tmp_path):
    with pytest.raises(AidlineError, match=r"(?s)vehicles\.csv.*row 2.*Nowhere"):
        run(tmp_path, vehicles="id,warehouse\nT,Nowhere")


def test_a_place_that_lists_no_kinds_admits_a_boat_although_another_names_boats(tmp_path):
    ran = run(tmp_path, "--json", "--effort", "0", vehicles="id,kind,warehouse\nB,boat,Depot")
    (tour,) = json.loads(ran.stdout)["tours"]
    assert "A" in [stop["site"] for stop in tour["stops"]] and "Boats may go to any site" in ran.stderr


@pytest.mark.parametrize(
    ("words", "sheets", "sent", "left"),
    [
        ([], {}, 48, {"A": 2, "<B>": 3}),
        (["--round-up"], {}, 56, {}),
        ([], {"rations": "item,quantity,per,every\nrice,4,place,day"}, 64, {}),
    ],
)
def test_both_commands_send_no_more_than_a_sheet_asks_for_unless_told_to(tmp_path, words, sheets, sent, left):
    sheets = sheets | {
        "places": "id,lat,lon\nA,0,30.05\n<B>,0,30.06",
        "stock": "warehouse,item,quantity\nDepot,rice,99",
        "needs": "place,item,quantity\nA,rice,50\n<B>,rice,3",
    }
    tours = json.loads(run(tmp_path, "--json", "--effort", "0.1", *words, **sheets).stdout)
    plan = json.loads(run(tmp_path, "--json", *words, command=plan_command, **sheets).stdout)
    unloaded = [stop["goods"][0] for stop in tours["tours"][0]["stops"] if stop["kind"] == "unload"]
    for lines, rest in ((unloaded, tours["left"]), (plan["allocation"], plan["unmet"])):
        assert sum(line["quantity"] for line in lines) == sent
        assert {row["place"]: row["quantity"] for row in rest} == left
        assert all("pack" in row["reason"] for row in rest)
    assert not plan["shortages"]
