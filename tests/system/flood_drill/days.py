"""What happens on each day, and what must come of it."""

import math

from tests.support.programs import eventually
from tests.system.flood_drill import events
from tests.system.flood_drill.scenario import DISTRICTS, MISTYPED, NORTH_BRIDGE, OLD_BRIDGE, PLEDGES, answers
from tests.system.flood_drill.tally import LOST, Account, shelf


def first_day(op):
    """The first assessment, and the first tours by road and water."""
    op.clock.set(1, "07:00")
    op.import_survey(1)
    assert op.stores["Central"].write_off_expired("ors") == 3000
    goods = [{"item": "jerrycan", "quantity": 200}, {"item": "chlorine", "quantity": 500}]
    op.desk.act("/shipments/make", warehouse="Central", to_warehouse="Harbour", goods=goods)
    op.clock.set(1, "07:45")
    left = op.plan_tours()["left"]
    op.fleet.drive()
    assert op.tally.units(shelf("Harbour"), "chlorine") == 500
    assert op.tally.delivered("water") == {
        place: math.ceil(3 * people / 20) * 20 for place, people in op.people.items()
    }
    pumps = op.tally.delivered("pump")
    assert pumps.total() == 2 and op.tally.delivered("fuel") == dict.fromkeys(pumps, 2)
    assert [each["reason"] for each in left if each["item_name"] == "Water pump"] == [
        "It goes only with Diesel, and too little of the two can come here."
    ]
    assert events.crossings(op.fleet.made, OLD_BRIDGE)
    op.hand_out()


def second_day(op):
    """Two typing mistakes, a gift on time, a short load, damage, and a phone with no signal."""
    op.clock.set(2, "07:00")
    _, place, item, mistyped = MISTYPED
    op.import_survey(2, mistyped=True)
    assert op.lacks(place, item) == mistyped
    op.import_survey(2)
    assert op.lacks(place, item) == mistyped // 100

    central = op.stores["Central"]
    central.type_receipt(PLEDGES["on time"], 21_000, "W-1", 300)
    central.undo_last("water")
    central.receive(PLEDGES["on time"], 12_000, "W-1", 300)
    op.clock.set(2, "07:45")
    op.plan_tours()
    op.fleet.phones["Truck 4"].signal = False

    stop = op.fleet.drive_up_to(lambda stop: stop.name == "Central" and stop.goods("load")["lentils"])
    load = next(load for load in stop.loads() if any(line["item"] == "lentils" for line in load["lines"]))
    amounts = {line["item"]: line["quantity"] - 2 * (line["item"] == "lentils") for line in load["lines"]}
    central.client.act("/shipments/report", shipment=load["shipment"], event="finish_loading", amounts=amounts)
    op.fleet.make(stop, loaded={load["shipment"]: amounts})
    stop = op.fleet.drive_up_to(lambda stop: stop.name in DISTRICTS["Delta"] and stop.goods("deliver")["water"] > 60)
    op.fleet.make(stop, missing={"water": 20}, damaged={"water": 40})
    op.fleet.drive()

    phone = op.fleet.phones["Truck 4"]
    assert len(phone.outbox) > 4
    op.clock.set(2, "20:00")
    phone.signal = True
    phone.send(times=2)
    op.hand_out()


def third_day(op):
    """Biscuits have expired, a pledge is late and one is short, the bridge falls, and the night shift takes over."""
    op.clock.set(3, "07:00")
    op.desk.act("/shift-log/take-over")
    op.import_survey(3)
    assert "Shelter Trust" in op.alerts()
    op.stores["Harbour"].receive(PLEDGES["short"], 1900, "R-9", 90, damaged=100)
    op.stores["Central"].receive(PLEDGES["earmarked"], 300, "E-1")
    op.clock.set(3, "07:45")
    op.plan_tours()
    events.bridge_falls(op)
    op.fleet.drive("13:00")
    events.call_for_help(op)
    op.fleet.drive()
    assert op.tally.units(shelf("Central"), "biscuits") > 100 and op.tally.delivered("biscuits", 3)
    op.hand_out()
    op.mistyped_distribution = op.team.distribute("College", {"rice": 41}, 90, "Hostel")
    events.shift_handover(op)


def fourth_day(op):
    """Yesterday is corrected, the late pledge comes, the laptop dies, and a load stays aboard overnight."""
    op.clock.set(4, "07:00")
    op.import_survey(4)
    events.correct_yesterday(op)
    assert op.stores["Central"].write_off_expired("biscuits") > 100
    assert op.tally.units(shelf("Central"), "pump") == 2
    op.desk.act("/needs/release", place=op.place_ids[min(op.tally.delivered("pump"))], item="pump", quantity=1)
    lacking = sum(op.lacks(place, "tarpaulin") for place in op.people)
    op.stores["Central"].receive(PLEDGES["late"], 400, "T-5")
    op.clock.set(4, "07:45")
    eventually(lambda: events.approve_from_the_plan(op, "tarpaulin"), 120)
    op.plan_tours()
    op.fleet.drive("09:30")
    events.laptop_dies(op)
    op.overnight = next(stop for stop in reversed(op.fleet.ahead) if stop.name in DISTRICTS["Hills"])
    op.fleet.ahead.remove(op.overnight)
    op.fleet.drive()
    assert op.fleet.aboard("Truck 4")
    assert op.tally.delivered("tarpaulin", 4).total() > lacking / 2 > 0
    assert op.tally.units(shelf("Central"), "pump") == 3
    op.hand_out()


def fifth_day(op):
    """A breakdown, a count, losses, and a pledge that is given up."""
    op.clock.set(5, "07:00")
    op.import_survey(5)
    assert "Health Mission" in op.alerts()
    (short,) = (row["id"] for row in op.desk.rows("/pledges") if row["item"] == "rice")
    op.desk.act("/pledges/close", id=short, why="Their mill is under water")
    op.tally.closed_pledges.add((5, PLEDGES["short"]))
    central = op.stores["Central"]
    central.count("soap", fewer=7)
    central.hand_out_at_the_door("chlorine", 120)
    mistyped = central.write_off("lentils", 50, "spoiled")
    central.client.act("/losses/withdraw", movement=central.client.rows("/losses")[0]["id"])
    op.tally.strike(mistyped)
    central.write_off("lentils", 5, "spoiled")
    op.clock.set(5, "07:45")
    op.plan_tours()
    events.breakdown(op)
    op.fleet.drive()
    op.desk.act("/losses/record", place=op.place_ids["Sandbar"], item="rice", quantity=15, reason="spoiled")
    op.tally.move(5, "rice", 15, Account("place", "Sandbar"), LOST, "spoiled")
    op.hand_out()


DAYS = first_day, second_day, third_day, fourth_day, fifth_day


def check_the_whole(op):
    """What must hold of the five days together."""
    made, tally = op.fleet.made, op.tally
    after = [stop for stop in made if stop.made_at > op.bridge_fell_at]
    assert not events.crossings(after, OLD_BRIDGE) and events.crossings(after, NORTH_BRIDGE)
    assert {stop.vehicle for stop in made if stop.name in DISTRICTS["Delta"]} == {"Boat 1", "Boat 2"}
    assert {stop.vehicle for stop in made if stop.name in DISTRICTS["Hills"]} == {"Truck 4"}
    assert not op.fleet.lies and not op.fleet.ahead
    for day in range(1, 6):
        dry = {answer.place for answer in answers() if answer.day <= day} - set(tally.delivered("water", day))
        assert dry <= ({op.overnight.name} if day == 4 else set())
    restocked = {move.day for move in tally.moves if move.to == shelf("Ridge") and move.origin.kind == "aboard"}
    assert restocked == {move.day for move in tally.moves if move.origin == shelf("Ridge")} == {1, 2, 3, 4, 5}
    assert any(move.batch.earmark and move.to.kind == "households" for move in tally.moves)
