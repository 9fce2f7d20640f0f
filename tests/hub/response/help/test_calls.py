"""Calls for help: none replaces another, and each sounds until someone answers it."""

import sqlite3
from contextlib import closing

from edge.events import Fix
from hub.response.help.calls import Caller, call_for_help, open_calls
from hub.store import Store
from tests.support.first_release import first_release


def told(phone):
    return [notice["text"] for notice in phone.ask("/phone")["you"]["notices"]]


def test_a_call_that_comes_while_the_first_is_answered_still_sounds(client, client_as):
    phone = client_as(responder="Asha")
    phone.act("/phone/sos", note="Roof is falling", lat=21.2, lon=72.8, accuracy_m=2500)
    seen = client.ask("/help")[0]["calls"][-1]["id"]
    phone.act("/phone/sos", note="Two of us are hurt")
    client.act("/help/answer", call=seen, note="Stay there.")
    assert client.ask("/help/alarm") == {"text": "Asha needs help"}
    assert told(phone) == ["Administrator has heard your call for help. Stay there."]
    page = client.page("/help")
    assert all(words in page for words in ("Roof is falling", "Two of us are hurt", "only good to 2,500 m"))

    client.act("/help/answer", call=seen + 1)
    assert "answered the call for help from Asha already" in client.act("/help/answer", call=seen + 1)["message"]
    assert client.ask("/help/alarm") == {"text": ""}
    assert client.ask("/alerts")[0]["title"] == "Asha needs help"

    client.act("/help/close", call=seen + 1, note="Both are out.")
    assert client.ask("/help") == []
    assert "Both are out." in client.page("/help")
    assert "call again" in told(phone)[0]


def test_a_key_is_one_call_while_it_is_open(client, sqlite_store):
    def call():
        with sqlite_store.write() as tx:
            return call_for_help(tx, Caller("stranger", "+50912345"), via="SMS", fix=Fix(0, 0), key="message 7")

    assert call() == call() == 1
    client.act("/help/close", call=1)
    assert call() == 2
    with sqlite_store.read() as tx:
        assert [(one.name, one.lat) for one in open_calls(tx)] == [("+50912345", None)]


def test_whoever_needs_help_is_not_sent_to_give_it(client):
    for name, lat in (("Asha", 21.2), ("Ben", 21.25)):
        client.act("/responders/save", id=name, name=name, lat=lat, lon=72.8, on_duty=True)
    answer = client.act("/tasks/submit", name="Help Asha", lat=21.2, lon=72.8, priority=3, without="Asha")
    assert answer["responders"] == ["Ben"]


def test_a_call_that_was_open_in_the_first_release_still_is(tmp_path):
    data = first_release(tmp_path)
    with closing(sqlite3.connect(data / "hub.sqlite")) as database, database:
        [(assignment, responder)] = database.execute("SELECT id, responder FROM task_assignments LIMIT 1")
        database.execute("UPDATE task_assignments SET help = 'Cut off' WHERE id = ?", [assignment])
    with Store(data) as store, store.read() as tx:
        assert [(one.caller, one.note, one.assignment) for one in open_calls(tx)] == [
            (responder, "Cut off", assignment)
        ]


def test_an_sos_keeps_new_tasks_away_until_it_is_closed(client, client_as):
    phone = client_as(responder="Asha")
    phone.act("/phone/duty", on_duty=True)
    phone.act("/phone/sos")
    assert "calling for help" in client.act("/tasks/submit", name="Wound", lat=21.2, lon=72.8)["reason"]
    client.act("/help/close", call=1)
    assert client.act("/tasks/submit", name="Burn", lat=21.2, lon=72.8)["responders"] == ["Asha"]


def test_need_help_on_a_task_keeps_new_tasks_away_until_it_is_closed(client, client_as):
    phone = client_as(responder="Asha")
    phone.act("/phone/duty", on_duty=True)
    client.act("/tasks/submit", name="Cut", lat=21.2, lon=72.8)
    for step in ("arrived", "help"):
        phone.act("/tasks/step", assignment=1, step=step)
    assert "calling for help" in client.act("/tasks/submit", name="Wound", lat=21.2, lon=72.8)["reason"]
    client.act("/help/close", call=1)
    assert client.act("/tasks/submit", name="Burn", lat=21.2, lon=72.8)["responders"] == ["Asha"]
