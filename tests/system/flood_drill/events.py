"""The events that take several steps."""

import csv
import io
import math
from itertools import pairwise

import pytest

from tests.support.osm import at
from tests.support.programs import eventually
from tests.system.flood_drill.client import RefusedError
from tests.system.flood_drill.evening import differences
from tests.system.flood_drill.expected import Expected
from tests.system.flood_drill.scenario import DISTRICTS, OLD_BRIDGE
from tests.system.flood_drill.tally import LOST, Account


def bridge_falls(op):
    stop = op.fleet.drive_up_to(
        lambda stop: any(load["to_name"] in DISTRICTS["East Bank"] for load in stop.loads("load"))
    )
    op.fleet.make(stop)
    assert crossings(op.fleet.ahead, OLD_BRIDGE)
    report = op.fleet.phones[stop.vehicle].client.act(
        "/closures/report", **at(*OLD_BRIDGE)._asdict(), note="It is gone"
    )
    op.desk.act("/closures/confirm", closure=report["closure"])
    op.bridge_fell_at = op.clock.now
    op.plan_tours()

    def rerouted():
        """Tours that keep their stops get their new ways a moment later."""
        op.fleet.read_tours()
        ways_back = (each["tour"]["way_back"] for each in op.desk.ask("/tours")["vehicles"] if each["kind"] == "truck")
        return not crossings(op.fleet.ahead, OLD_BRIDGE) and not any(_passes(way, OLD_BRIDGE) for way in ways_back)

    eventually(rerouted)


def call_for_help(op):
    boat = op.fleet.phones["Boat 2"].client
    boat.act("/phone/sos", note="Taking on water", **at(9, -7)._asdict())
    ((call,),) = (emergency["calls"] for emergency in op.desk.ask("/help"))
    assert (call["name"], call["note"], call["lat"]) == ("Driver of Boat 2", "Taking on water", at(9, -7).lat)
    assert "Driver of Boat 2" in op.desk.ask("/help/alarm")["text"]
    op.desk.act("/help/answer", call=call["id"], note="Boat 1 is coming")
    assert "Boat 1 is coming" in str(boat.ask("/phone")) and not op.desk.ask("/help/alarm")["text"]
    op.desk.act("/help/close", call=call["id"], note="Bailed out")
    assert op.desk.ask("/help") == []


def shift_handover(op):
    op.clock.set(3, "21:00")
    op.desk.act("/shift-log/write", text="Ask the engineers about a pontoon", follow_up=True)
    page = op.night_desk.page("/handover")
    assert "pontoon" in page and "Shelter Trust" in page
    assert f"{op.tally.delivered('water', 3).total():,}" in page
    op.night_desk.act("/shift-log/take-over")
    latest, follow_up, *_ = op.night_desk.rows("/shift-log")
    assert latest["author"] == "Night coordinator" and latest["starts_shift"]
    op.night_desk.act("/shift-log/close", id=follow_up["id"], outcome="None before Friday")
    assert "Ask the engineers" not in op.alerts()


def correct_yesterday(op):
    """14 kg of rice had been typed as 41, and a delivery that was reported whole turns out to have been short."""
    distribution, moves = op.mistyped_distribution
    (row,) = (row for row in op.desk.rows("/distributions", place=op.place_ids["College"]) if row["part"] == "Hostel")
    op.desk.act("/distributions/withdraw", id=row["id"], why="Mistyped")
    op.tally.strike(moves)
    again = {"place": op.place_ids["College"], "part": "Hostel", "day": op.files.date(3), **distribution.counts}
    op.desk.act("/distributions/record", amounts={"rice": 14}, **again)
    op.tally.move(3, "rice", 14, Account("place", "College"), Account("households", "College"))

    whole = next(
        move
        for move in op.tally.moves
        if (move.day, move.batch.item, move.to.kind) == (3, "lentils", "place") and move.units > 5
    )
    number = whole.origin.name
    op.desk.act("/shipments/report", shipment=number, event="deliver", missing={"lentils": 3})
    op.tally.strike([whole])
    op.tally.move(3, "lentils", 3, whole.origin, LOST._replace(name=op.fleet.lanes[number]), "missing")
    op.tally.move(3, "lentils", whole.units - 3, whole.origin, whole.to)


def approve_from_the_plan(op, item):
    """False until the live plan has taken up the gift."""
    live = op.desk.ask("/plan")
    if not any((line["warehouse"], line["item"]) == ("Central", item) for line in live["plan"]["allocation"]):
        return False
    return op.desk.act("/plan/approve", plan=live["number"], item=item, warehouse="Central")["shipments"]


def laptop_dies(op):
    """The kill loses nothing. The disk is then lost too, so what came after the backup is entered again from paper."""
    backup = op.folder / "backup.zip"
    op.laptop.run("backup", backup)
    backed_up, made = op.tally.copy(), len(op.fleet.made)
    op.fleet.drive("11:00")
    op.stores["Harbour"].write_off("chlorine", 30, "damaged")
    since = op.fleet.made[made:]
    assert len(since) > 5 and op.fleet.lies
    op.laptop.kill()
    balance = list(csv.DictReader(io.StringIO(op.laptop.run("report", "balance"))))
    assert not differences("balance", balance, Expected(op.tally, 1, 4), op.files)
    assert differences("balance", balance, Expected(backed_up, 1, 4), op.files)

    op.laptop.data = op.folder / "spare"
    op.laptop.run("restore", backup)
    op.laptop.serve()
    with pytest.raises(RefusedError, match="401"):
        op.admin.ask("/users")
    op.check_books(backed_up)
    for stop in since:
        entry = {"stop": stop.sheet["id"], "at": op.clock.as_typed(stop.made_at)}
        op.desk.act("/tours/enter-sheet", tour=stop.tour, stops=[entry])
    op.stores["Harbour"].client.act(
        "/losses/record", warehouse="Harbour", item="chlorine", quantity=30, reason="damaged"
    )
    op.check_books()


def breakdown(op):
    stop = op.fleet.drive_up_to(lambda stop: stop.vehicle in ("Truck 1", "Truck 2") and stop.loads("deliver"))
    op.fleet.make(stop)
    vehicle, aboard = stop.vehicle, op.fleet.aboard(stop.vehicle)
    assert aboard
    op.fleet.phones[vehicle].press(next(each for each in op.fleet.ahead if each.vehicle == vehicle), "I cannot go on")
    assert any(f"{vehicle} cannot go on" in notice["text"] for notice in op.desk.ask("/notices"))
    made = len(op.fleet.made)
    op.fleet.lies |= dict.fromkeys(aboard, stop.name)
    op.plan_tours("/tours/breakdown", vehicle=vehicle)
    op.fleet.drive()
    assert vehicle not in {stop.vehicle for stop in op.fleet.made[made:]}
    assert set(aboard) <= {load["shipment"] for stop in op.fleet.made[made:] for load in stop.loads("deliver")}


def crossings(stops, bridge):
    return [stop for stop in stops if stop.vehicle.startswith("Truck") and _passes(stop.sheet["way"], bridge)]


def _passes(way, bridge):
    lat, lon = at(*bridge)
    return any((a[1] < lon) != (b[1] < lon) and math.isclose(a[0], lat, abs_tol=0.005) for a, b in pairwise(way))
