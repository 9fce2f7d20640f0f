"""The conversation, through the routes that any SMS gateway uses."""

from zoneinfo import ZoneInfo

import pytest
from sqlalchemy import select

from hardware.modem import pdu
from hub.core.sheet_rows import ResponderRow
from hub.exchange.imports.people import review_responders
from hub.exchange.imports.review import Review
from hub.exchange.reader import Sheet
from hub.exchange.tables import RESPONDERS
from hub.incident import positions
from hub.incident.access.credentials import Kind, issue
from hub.incident.responders.roster import upsert_responders
from hub.links.texts import inbox
from hub.links.texts.incoming_text import Incoming
from hub.links.texts.threads import _free_code
from hub.response.help.calls import open_calls
from hub.response.tasks import steps
from hub.response.tasks.submission import ChangeTask, change_task
from hub.store.tables.civilians import reports
from hub.web.app import create_app
from tests.support.depot import Depot
from tests.support.rescue import Operation
from tests.support.river import River
from tests.support.texts import ASHA, BEN, STRANGER, TextDesk
from tests.support.web import Client, user_of


@pytest.fixture
def desk(sqlite_store, clock, client):
    desk = TextDesk(sqlite_store, clock, client)
    desk.by_text("Asha", ASHA)
    return desk


@pytest.fixture
def offer(desk):
    task = desk.submit("Dress wounds", 5)
    [row] = desk.send_all()
    return task, row["code"]


def test_a_task_is_offered_accepted_and_finished_on_either_database(store, clock):
    client = Client(create_app(store))
    with store.write() as tx:
        token = issue(tx, Kind.TOKEN, user=user_of(tx, "coordinator"))
    client.http.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    desk = TextDesk(store, clock, client)
    desk.responder("Asha", phone=False)
    client.act("/responders/save", id="Asha", name="Asha", phone="555 555 0101", by_text=True)
    task = desk.submit("Dress wounds", 5)
    [row] = desk.outbox()
    code = row["code"]
    assert row["to"] == "555 555 0101"
    assert row["text"].startswith(f"{code} Dress wounds. 10.04497,20.00000. Leave now.")
    assert row["text"].endswith(f"Reply OK {code} or NO {code}, then DONE {code}")
    states = [desk.log()[0]["state"]]
    assert desk.send_all() == [row]
    states.append(desk.log()[0]["state"])
    assert desk.receive(ASHA, f"ok {code.lower()}") == "applied"
    assert (desk.assignment("Asha", task).state, [*states, desk.log()[0]["state"]]) == (
        "accepted",
        ["waiting", "sent", "answered"],
    )
    assert [desk.receive(ASHA, f"DONE {code}") for _ in range(2)] == ["applied", "repeat"]
    assert desk.receive(ASHA, f"OK {code}") == "repeat"
    assert (desk.task(task).state, desk.outbox(), desk.inbox()) == ("done", [], [])
    assert "Dress wounds is done" in client.page("/texts")


def test_a_decline_passes_the_task_on_with_its_reason(desk, offer):
    task, code = offer
    desk.by_text("Ben", BEN, km=20)
    assert desk.receive(ASHA, f"NO {code} no fuel") == "applied"
    assert (desk.team(task), "no fuel" in desk.notices()) == (["Ben"], True)
    assert [row["to"] for row in desk.outbox() if row["code"]] == [BEN]


def test_a_reply_needs_the_responders_own_number_and_code(desk, offer):
    task, code = offer
    desk.by_text("Ben", BEN, km=200)
    assert [desk.receive(*sent) for sent in ((BEN, f"NO {code}"), (STRANGER, f"NO {code}"), (ASHA, "NO"))] == [
        "inbox",
        "report",
        "inbox",
    ]
    assert desk.assignment("Asha", task).state == "offered"
    assert [row["text"] for row in desk.outbox()] == [
        f"Not applied: {code} is not one of your codes.",
        f"Not applied: add the assignment's code, as in NO {code}.",
    ]


def test_a_late_reply_is_kept_and_both_sides_get_the_reason(desk, offer):
    task, code = offer
    desk.by_text("Ben", BEN, km=20)
    desk.wait(11)
    assert desk.team(task) == ["Ben"]
    assert ["did not answer" in row["text"] for row in desk.send_all() if row["to"] == ASHA] == [True]
    assert desk.receive(ASHA, f"OK {code}") == "inbox"
    [answer], [kept] = desk.outbox(), desk.inbox()
    assert (
        answer["text"]
        == kept["outcome"]
        == "Dress wounds was taken back, since no answer came in time. It is now with Ben."
    )


def test_a_text_for_work_that_has_ended_is_not_sent(desk):
    task = desk.submit("Dress wounds", 5)
    desk.compose()
    desk.step("Asha", task, "done")
    assert (desk.outbox(), desk.log()[0]["state"]) == ([], "withdrawn")


def test_a_new_number_gets_the_assignment_again_and_the_old_one_cannot_act(desk, offer):
    desk.client.act("/responders/save", id="Asha", name="Asha", phone=BEN)
    assert [(row["to"], row["code"]) for row in desk.outbox()] == [(BEN, offer[1])]
    assert desk.receive(ASHA, f"DONE {offer[1]}") == "report"


@pytest.mark.parametrize(("language", "yes", "done"), [("fr", "OK", "FINI"), ("es", "OK", "HECHO")])
def test_a_text_is_one_sms_in_the_responders_language(desk, language, yes, done):
    desk.client.act("/responders/save", id="Asha", name="Asha", language=language)
    task = desk.submit("Atención “médica” – " + "très longue " * 14, 5)
    [row] = desk.send_all()
    assert (pdu.count_parts(row["text"]), row["text"].endswith(f"{done} {row['code']}")) == (1, True)
    for word in (yes, done):
        assert desk.receive(ASHA, f"{word} {row['code']}") == "applied"
    assert desk.task(task).state == "done"
    assert desk.log()[-1]["outcome"].endswith(" is done.")


def test_a_driver_gets_one_stop_at_a_time_and_then_what_to_bring_back(desk, sqlite_store):
    depot = Depot(sqlite_store)
    depot.vehicle(driver="Asha")
    depot.type("receive", 10)
    depot.type("receive", 1, "pump")
    [first], [second] = depot.send("P1", pump=1), depot.send("P2", rice=4)
    for shipment, place, replies in (
        (first, "Camp 1", ["OK", "GO", "ARRIVED", "DELIVERED"]),
        (second, "Camp 2", ["DONE"]),
    ):
        [row] = desk.send_all()
        assert f"Deliver to {place}" in row["text"]
        assert {desk.receive(ASHA, f"{word} {row['code']}") for word in replies} == {"applied"}
        assert desk.receive(ASHA, f"DONE {row['code']}") == "repeat"
        assert depot.shipment(shipment).state == "delivered"
    [row] = desk.send_all()
    assert "Bring back to Warehouse 1: Water pump. 21.10000,72.80000." in row["text"]
    assert (depot.stock(), depot.stock("pump")) == (6, 0)
    desk.client.act("/responders/save", id="Asha", name="Asha", lat=21.1, lon=72.8, on_duty=False)
    assert desk.receive(ASHA, f"BACK {row['code']} 21.1001,72.8001") == "applied"
    assert desk.do(positions.latest, "vehicle")["T1"].point == (21.1001, 72.8001)
    assert (depot.stock("pump"), desk.outbox()) == (1, [])


def test_a_whole_tour_is_driven_by_text_one_stop_at_a_time(desk, sqlite_store, client, clock):
    river = River(sqlite_store, vehicles=["Truck"])
    desk.by_text("Truck driver", BEN)
    client.act("/tours/plan")
    client.act("/tours/approve", proposal=client.ask("/tours")["proposal"]["id"])
    stops = river.ahead()["Truck"]
    for number, stop in enumerate(stops):
        [row] = desk.send_all()
        assert (stop.name in row["text"], pdu.count_parts(row["text"])) == (True, 1)
        if number == 0:
            assert f"Details: MORE {row['code']}" in row["text"]
            desk.receive(BEN, f"more {row['code']}")
            [details] = desk.send_all()
            assert [place in details["text"] for place in ("Hill", "Mill", "Farm")] == [True] * 3
            assert desk.receive(BEN, f"OK {row['code']}") == "applied"
        clock.advance(600)
        assert [desk.receive(BEN, f"DONE {row['code']}") for _ in range(2)] == ["applied", "repeat"]
    assert (len(stops), river.received(), desk.outbox()) == (4, {"Hill": 30, "Mill": 20, "Farm": 25}, [])
    river.verify()


def test_a_reply_to_the_text_before_a_diversion_is_not_booked_at_the_new_place(desk, sqlite_store):
    depot = Depot(sqlite_store)
    depot.vehicle(driver="Asha")
    depot.type("receive", 10)
    [shipment] = depot.send("P1", rice=4)
    [before] = desk.send_all()
    desk.receive(ASHA, f"GO {before['code']}")
    desk.client.act("/shipments/divert", shipment=shipment, place="P2")
    [after] = [row for row in desk.outbox() if row["code"]]
    assert ("Camp 2" in after["text"], after["code"] != before["code"]) == (True, True)
    desk.receive(ASHA, f"DONE {before['code']}")
    assert depot.shipment(shipment).place == "P1" or not depot.shipment(shipment).delivered_at


@pytest.mark.parametrize("replies", [["OK", "ARRIVED", "START", "DONE"], ["DONE"]])
def test_a_rescue_team_works_by_text(desk, sqlite_store, replies):
    operation = Operation(sqlite_store)
    operation.team("Alpha", members=["Asha"])
    operation.send("Alpha", operation.worksite(3, 2))
    [row] = [row for row in desk.send_all() if row["code"]]
    assert "URGENT Rescue at" in row["text"]
    assert {desk.receive(ASHA, f"{word} {row['code']}") for word in replies} == {"applied"}
    assert operation.assignment("Alpha") is None


def test_a_reply_that_says_more_is_applied_and_shown(desk, offer):
    task, code = offer
    assert desk.receive(ASHA, f"DONE {code}, two more are hurt next door") == "inbox"
    assert (desk.task(task).state, len(desk.inbox())) == ("done", 1)


@pytest.fixture
def depot(desk, sqlite_store):
    depot = Depot(sqlite_store)
    depot.vehicle(driver="Asha")
    depot.type("receive", 10)
    depot.type("receive", 10, "soap")
    return depot


def test_a_short_delivery_of_one_item_is_booked_as_short_and_once(desk, depot):
    [shipment], [row] = depot.send("P1", rice=8), desk.send_all()
    assert (desk.receive(ASHA, f"DONE {row['code']}, 9 missing"), depot.stock()) == ("inbox", 10)
    text = f"DONE {row['code']}, 3 missing, 1 damaged"
    assert [desk.receive(ASHA, text) for _ in range(2)] == ["applied", "repeat"]
    assert (depot.line(shipment).received, depot.line(shipment).short, depot.balance()[3]) == (4, 4, 4)


def test_a_reply_that_moves_goods_and_says_more_books_nothing(desk, depot):
    [shipment], [row] = depot.send("P1", rice=4, soap=4), desk.send_all()
    code = row["code"]
    for text in (f"GO {code} only 2 loaded", f"DONE {code}, 3 missing", f"DONE {code} sacks wet"):
        assert (desk.receive(ASHA, text), depot.stock()) == ("inbox", 10)
    assert desk.outbox()[-1]["text"].endswith(f"reply only DONE {code}.")
    desk.client.act("/texts/relay", 400, responder="Asha", text="DONE, a few wet", settles=desk.inbox()[-1]["id"])
    assert (desk.receive(ASHA, f"DONE {code}, going back"), depot.line(shipment).received) == ("applied", 4)


def test_a_tour_takes_a_short_stop_and_words_that_it_has_no_step_for(desk, sqlite_store, client):
    river = River(sqlite_store, {"Farm": 25}, vehicles=["Truck"])
    desk.by_text("Truck driver", BEN)
    client.act("/tours/plan")
    client.act("/tours/approve", proposal=client.ask("/tours")["proposal"]["id"])
    for replies in (["ARRIVED {}", "GO {}"], ["GO {}", "DONE {}, 3 missing"]):
        [row] = [row for row in desk.send_all() if row["code"]]
        assert {desk.receive(BEN, reply.format(row["code"])) for reply in replies} == {"applied"}
    assert river.received() == {"Farm": 22}
    river.verify()


def test_a_worksite_is_not_finished_by_a_reply_that_says_more(desk, sqlite_store):
    operation = Operation(sqlite_store)
    operation.team("Alpha", members=["Asha"])
    operation.send("Alpha", operation.worksite(3, 2))
    [row] = [row for row in desk.send_all() if row["code"]]
    assert desk.receive(ASHA, f"DONE {row['code']}, 2 out, 1 still inside") == "inbox"
    assert operation.assignment("Alpha") is not None


def test_two_coordinators_who_settle_one_text_finish_one_stop(desk, depot):
    depot.send("P1", rice=4)
    [second] = depot.send("P2", rice=4)
    desk.send_all()
    desk.receive(ASHA, "all handed over")
    [unclear] = desk.inbox()
    for status in (200, 409):
        desk.client.act("/texts/relay", status, responder="Asha", text="done", settles=unclear["id"])
        desk.compose()
    assert not depot.shipment(second).delivered_at


@pytest.mark.parametrize(("sender", "state"), [(ASHA, "inbox"), (STRANGER, "report")])
def test_a_coordinators_question_is_answered_in_free_words(desk, sender, state):
    desk.client.act("/texts/write", to=sender.removeprefix("+1"), text="Where are you?")
    desk.send_all()
    desk.receive(sender, "At the school")
    assert ([row["state"] for row in desk.log()], desk.outbox()) == (["answered", state], [])


def test_a_fault_in_a_use_case_changes_nothing_and_keeps_the_text(desk, offer, monkeypatch):
    task, code = offer
    monkeypatch.setattr(steps, "follow_team", lambda *_: 1 / 0)
    assert desk.receive(ASHA, f"OK {code}") == "inbox"
    assert desk.assignment("Asha", task).state == "offered"
    monkeypatch.undo()
    assert desk.receive(ASHA, f"OK {code}") == "applied"


def test_a_position_moves_the_marker_unless_it_cannot_be_right(desk):
    assert [desk.receive(ASHA, text) for text in ("10.1000, 20.1000", "20.1000, 10.1000")] == ["applied", "inbox"]
    assert desk.do(positions.latest, "responder")["Asha"].point == (10.1, 20.1)


def test_a_call_for_help_counts_once_and_its_answer_goes_back(desk):
    for _ in range(3):
        desk.receive(ASHA, "SOS truck overturned 10.1000,20.1000")
    [call] = desk.do(open_calls)
    assert (call.caller, call.lat, call.via) == ("Asha", 10.1, "SMS")
    desk.client.act("/help/answer", call=call.id, note="Stay there")
    assert [row["text"].endswith("Stay there") for row in desk.send_all()] == [True]
    assert desk.outbox() == []


def test_a_strangers_text_is_one_report_and_gets_no_answer(desk):
    text = "<b>Two people trapped</b> at the school 10.1000,20.1000"
    assert [desk.receive(STRANGER, text) for _ in range(2)] == ["report", "repeat"]
    assert [desk.receive("+15555550198", "Necesitamos agua"), desk.receive("Network", "Your credit is low")] == [
        "report",
        "inbox",
    ]
    filed = desk.do(lambda tx: tx.rows(select(*reports.c["kind", "text", "lat", "contact"]).order_by(reports.c.id)))
    assert filed == [("trapped", text, 10.1, STRANGER), ("supplies", "Necesitamos agua", None, "+15555550198")]
    assert desk.outbox() == []
    assert "<b>Two" not in desk.client.page("/texts") + desk.client.page("/reports")


def test_a_coordinators_reply_goes_back_to_the_stranger_once(desk):
    for text in ("We need water", "And food"):
        desk.receive(STRANGER, text)
    desk.client.act("/reports/close", reports=[1, 2], reply="Go to the school")
    assert [(row["to"], row["text"]) for row in desk.send_all() + desk.send_all()] == [(STRANGER, "Go to the school")]


def test_a_step_that_was_undone_can_be_texted_again(desk, offer):
    first, code = offer
    desk.submit("Splint a leg", 6)
    [other] = {row["code"] for row in desk.send_all()} - {code, ""}
    for one in (code, other, code):
        assert desk.receive(ASHA, f"GO {one}") == "applied"
        desk.compose()
    assert desk.assignment("Asha", first).state == "on_way"


def test_a_gateways_id_keeps_a_text_from_being_stored_twice(desk):
    assert [desk.receive(ASHA, "10.1000, 20.1000", id=7) for _ in range(2)] == ["applied", "repeat"]
    assert len(desk.log()) == 1


@pytest.mark.parametrize(
    "machine", [lambda text, turn: text, lambda text, turn: f"OK 2A{turn % 10}"], ids=["echo", "varied"]
)
def test_two_automatic_senders_do_not_loop(desk, offer, machine, clock):
    sent, texts = 0, ["I am driving"]
    while texts:
        desk.receive(ASHA, machine(texts.pop(), sent))
        clock.advance(1900)
        texts = [row["text"] for row in desk.send_all()]
        sent += len(texts)
        assert sent <= 10
    assert sent > 0
    assert desk.assignment("Asha", offer[0]).state == "offered"


def test_the_limits_hold_and_nothing_is_lost(desk, clock):
    desk.client.act("/texts/settings", a_minute=2, a_day=4, a_day_to_one=3)
    for number, to in enumerate([ASHA] * 4 + [BEN] * 2):
        desk.client.act("/texts/write", to=to, text=str(number))
    rounds = []
    for pause_s in (0, 61, 61, 86_400):
        rounds.append([row["text"] for row in desk.send_all()])
        assert desk.outbox() == []
        clock.advance(pause_s or 61)
    assert rounds == [["0", "1"], ["2", "4"], [], []]
    assert {row["state"] for row in desk.log(text="5")} == {"waiting"}
    desk.compose()
    assert desk.log(text="5")[0]["outcome"] == "It could not be sent within a day."


def test_a_gateway_reports_a_failure_and_the_text_comes_again(desk, clock):
    desk.client.act("/texts/write", responder="Asha", text="Call in")
    [row] = desk.outbox()
    desk.client.act("/texts/sent", id=row["id"], error="no signal")
    assert (desk.outbox(), desk.log()[0]["outcome"]) == ([], "Not sent: no signal.")
    clock.advance(-86_400)
    assert desk.outbox() == [row]
    clock.advance(86_400 + 200)
    assert "1 text not sent for up to 3 min" in desk.client.page("/")
    assert desk.send_all() == [row]
    desk.client.act("/texts/sent", id=row["id"])
    desk.client.act("/texts/sent", 404, id=999)
    desk.client.act("/texts/withdraw", 409, id=row["id"])


def test_the_radio_operator_reads_out_and_types_the_answer(desk):
    desk.client.act("/responders/save", id="Asha", name="Asha", phone="Alpha 2")
    task = desk.submit("Dress wounds", 5)
    assert desk.outbox() == []
    [line] = desk.log()
    assert line["text"] in desk.client.page("/texts/radio")
    desk.client.act("/texts/read-out", id=line["id"])
    assert desk.client.act("/texts/relay", responder="Asha", text="roger")["state"] == "applied"
    assert desk.assignment("Asha", task).state == "accepted"


def test_a_coordinator_puts_an_unclear_text_in_plain_words(desk, offer):
    task, code = offer
    desk.receive(ASHA, "all sorted here")
    [unclear] = desk.inbox()
    desk.client.act("/texts/relay", 400, responder="Asha", text="sorted", settles=unclear["id"])
    desk.client.act("/texts/relay", responder="Asha", text=f"done {code}", settles=unclear["id"])
    assert (desk.task(task).state, desk.inbox()) == ("done", [])


def test_what_a_modem_may_deliver_is_stored(desk):
    for text in ("\0\ud83d", "a" * 39_000, ""):
        for sender in (ASHA, STRANGER):
            desk.do(inbox.receive, Incoming(sender, text, "sms", "key"), None)
    assert len(desk.log(incoming=True)) == 6


def test_codes_grow_when_the_short_ones_are_taken():
    taken = set()
    for _ in range(2000):
        taken.add(_free_code(taken))
    assert (len(taken), {len(code) for code in taken}) == (2000, {3, 4})


def test_reaching_someone_by_text_needs_an_address(desk):
    assert "phone number" in desk.client.act("/responders/save", 400, name="Cy", by_text=True)["error"]


def test_a_sheet_can_say_who_is_reached_by_text(desk):
    desk.do(upsert_responders, [ResponderRow(id="Ben", phone=BEN, by_text=True), ResponderRow(id="Asha", name="A")])
    assert [row["by_text"] for row in desk.client.ask("/responders")] == [True, True]


def test_a_task_that_moves_gets_a_new_code_and_the_old_one_does_not_finish_it(desk, offer):
    task, old = offer
    desk.receive(ASHA, f"{old} yes")
    desk.clock.advance(60)
    desk.do(change_task, ChangeTask(task=task.id, **desk.asked("Dress wounds", 9)))
    [new] = {row["code"] for row in desk.send_all() if "10.08094" in row["text"]}
    desk.clock.advance(600)
    desk.receive(ASHA, f"{old} done")
    assert desk.task(task).state == "assigned"
    assert any("has been moved" in row["text"] for row in desk.send_all())
    desk.receive(ASHA, f"{new} done")
    assert desk.task(task).state == "done"


def test_go_after_done_does_not_say_that_the_shipment_is_on_its_way(desk, depot):
    [shipment], [row] = depot.send("P1", rice=8), desk.send_all()
    for word in ("DONE", "GO"):
        desk.receive(ASHA, f"{word} {row['code']}")
    assert desk.log(incoming=True)[-1]["outcome"] == f"Shipment {shipment} stays in the state “Delivered”."


def test_a_mistyped_number_is_not_taken_for_a_call_sign_in_silence(desk):
    def warns(phone):
        return "Check" in desk.client.act("/responders/save", id="Cy", name="Cy", phone=phone, by_text=True)["message"]

    assert all(map(warns, ("+44 7700 9OO123", "O77OO 900123", "!a1b2c3d")))
    assert not any(map(warns, ("+44 7700 900123", "!a1b2c3d4", "Alpha 2", "VU2ABC", "Medic 1204")))


def test_a_sheet_with_a_mistyped_number_gets_a_warning(desk):
    rows = [ResponderRow(id="Asha", phone="+44 7700 9OO123"), ResponderRow(id="Ben", phone=BEN, by_text=True)]
    sheet = Sheet("responders.csv", RESPONDERS, rows=rows)
    with desk.store.read() as tx:
        review_responders(Review(tx, sheet, 0, ZoneInfo("UTC")))
    assert [note.split(":")[0] for note in sheet.notes if "by radio" in note] == ["Asha"]


def test_a_gateway_may_send_other_fields_and_numbers(desk, offer):
    task, code = offer
    more = {"id": 2**63, "sim": 1, "stamp_ns": 2**60, "device": {"name": "\0"}}
    assert [desk.receive(int(ASHA), f"OK {code}", **more) for _ in range(2)] == ["applied", "repeat"]
    assert desk.assignment("Asha", task).state == "accepted"
    for text in (112, None, "a\0\ud83d", "a" * 6000):
        desk.receive(STRANGER, text, id=None)
    assert [row["text"] for row in desk.log(address=STRANGER)] == ["112", "", "a\ufffd\ufffd", "a" * 6000]
