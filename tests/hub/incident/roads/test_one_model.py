"""Allocation, shipments, dispatch and rescue all travel on the same roads."""

import json

import pytest
from click.testing import CliRunner
from pytest import approx

from hub.app.cli import main
from hub.app.service.jobs import all_jobs
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.incident.roads import closures
from hub.response.tasks.monitor import TaskMonitor
from hub.response.tasks.records import get_task
from hub.response.tasks.submission import SubmitTask, submit_task
from hub.supply.allocation.refresh import approve_current
from hub.supply.shipments.records import get_shipment
from tests.support.files import Files
from tests.support.osm import Extract, at, load
from tests.support.rescue import Operation

WEST, EAST = ("{},{}".format(*at(east, 0)) for east in (0, 10))


def test_a_closure_reaches_shipments_tasks_and_rescue(sqlite_store, valley_file):
    load(sqlite_store, valley_file)
    files, hub = Files(sqlite_store), Operation(sqlite_store)
    west, village = at(0, 0)._asdict(), at(14, 0)._asdict()
    files.load("warehouses", f"id,lat,lon\nW,{WEST}")
    files.load("places", "id,lat,lon\nP,{lat},{lon}".format(**village))
    files.load("stock", "warehouse,item,quantity\nW,rice,5")
    files.load("needs", "place,item,quantity\nP,rice,5")
    (number,) = approve_current(sqlite_store).shipments
    hub.do(save_responder, SaveResponder(name="Medic 1", on_duty=True, **west))
    hub.team("T", **west)
    worksite = hub.worksite(3, 2, **village)

    def shipment():
        all_jobs()["vehicles"].run(sqlite_store)
        return hub.read(get_shipment, number)

    assert shipment().travel_min == approx(10 / 50 * 60 + 4 / 20 * 60, abs=0.1)
    hub.do(closures.close_road, closures.CloseRoad(**at(5, 0)._asdict()))
    assert shipment().travel_min == approx(16 / 35 * 60 + 4 / 20 * 60, abs=0.1)
    assert hub.proposals()["T"].worksite == worksite
    task = hub.do(submit_task, SubmitTask(name="First aid", **village))
    assert task.state == "assigned"

    hub.do(closures.close_road, closures.CloseRoad(**at(12, 0)._asdict()))
    assert shipment().cut_off
    assert hub.proposals()["T"].worksite is None
    TaskMonitor().run(sqlite_store)
    assert hub.read(get_task, task.id).risk == "No open road leads there for Medic 1."


FOLDERS = {
    "plan": {
        "warehouses": f"id,lat,lon\nW,{WEST}",
        "places": f"id,lat,lon,likely_min\nP,{EAST},0",
        "items": "id,reusable\nboat,yes",
        "stock": "warehouse,item,quantity\nW,boat,1",
        "needs": "place,item,quantity\nP,boat,2",
    },
    "dispatch": {
        "responders": f"id,lat,lon,speed_kmh,skills\nR,{WEST},60,medic",
        "tasks": f"id,lat,lon,arrival_min,earliest_min,latest_min,duration_min,skills\nT,{EAST},0,0,500,10,medic",
    },
    "rescue": {
        "teams": f"id,lat,lon,speed_kmh,available_min\nT,{WEST},60,0",
        "worksites": f"id,lat,lon,found_min,trapped,setup_min,service_min,loss_per_day\nS,{EAST},0,5,0,60,0.3",
    },
}


@pytest.mark.parametrize(
    ("command", "rows", "column", "minutes"),
    [
        ("plan", "schedule", "depart_min", 2 * 16 / 50 * 60),
        ("dispatch", "assignments", "start_min", 16),
        ("rescue", "visits", "start_min", 16),
    ],
)
def test_the_file_commands_take_a_road_map(tmp_path, command, rows, column, minutes):
    extract = Extract().road((0, 0), (0, 3), (10, 3), (10, 0)).write(tmp_path / "bend.osm.pbf")
    (tmp_path / "case").mkdir()
    for table, text in FOLDERS[command].items():
        (tmp_path / "case" / f"{table}.csv").write_text(text)
    result = CliRunner().invoke(main, [command, str(tmp_path / "case"), "--roads", str(extract), "--json"])
    assert json.loads(result.stdout)[rows][0][column] == approx(minutes, abs=0.1), result.stderr
