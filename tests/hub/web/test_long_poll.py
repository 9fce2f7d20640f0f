"""Phones that wait for news, against the real pages on a socket."""

import http.client
import json
import threading
from contextlib import ExitStack, closing

import pytest
from flask import request

from hub.app.service.web_server import listen, serving
from hub.app.service.wsgi_bridge import THREADS, WsgiBridge
from hub.core.actor import Actor, Role
from hub.incident.access.credentials import Revoke, list_credentials, revoke
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.store.tables.stock import items
from hub.web.app import create_app
from tests.support.programs import eventually
from tests.support.web import phone_secret


class Hub:
    def __init__(self, store, stack):
        self.store, self.app, self._stack = store, create_app(store), stack
        with store.write() as tx:
            self._secrets = {id: phone_secret(tx, id) for id in ("A", "B")}
        listener = listen("127.0.0.1", 0)
        self._address, self.server = listener.getsockname(), stack.enter_context(ExitStack())
        self.server.enter_context(serving(self.app, listener))

    def ask(self, responder, query=""):
        """Gives a function that reads the answer."""
        connection = self._stack.enter_context(closing(http.client.HTTPConnection(*self._address, timeout=25)))
        cookie = f"{self.app.config['SESSION_COOKIE_NAME']}_phone={self._secrets[responder]}"
        connection.request("GET", f"/api/v1/phone?{query}", headers={"Aidline-Phone": "1", "Cookie": cookie})
        return lambda: ((answer := connection.getresponse()).status, json.load(answer))

    def wait(self, responder, seconds=30):
        version, before = self.ask(responder)()[1]["version"], len(self.waiters())
        answer = self.ask(responder, f"version={version}&wait={seconds}")
        if seconds == 30:
            eventually(lambda: len(self.waiters()) > before)
        return answer

    def waiters(self):
        watcher = self.app.extensions.get("long_poll")
        return [future for future in list(watcher._waiters) if not future.done()] if watcher else []

    def rename(self, responder, name):
        with self.store.write() as tx:
            save_responder(tx, SaveResponder(id=responder, name=name))


@pytest.fixture
def hub(store):
    with ExitStack() as stack:
        yield Hub(store, stack)


def test_news_ends_the_wait_of_its_own_phones_alone_and_no_waiter_holds_a_thread(hub):
    mine, other = [hub.wait("A") for _ in range(THREADS + 1)], hub.wait("B")
    with hub.store.write() as tx:
        tx.add(items, id="water", name="Water")
    hub.rename("A", "Asha")
    assert {answer()[1]["you"]["name"] for answer in mine} == {"Asha"}
    assert len(hub.waiters()) == 1
    hub.server.close()
    status, unchanged = other()
    assert (status, list(unchanged)) == (200, ["version"])


def test_a_request_that_is_under_way_when_the_hub_stops_is_answered_and_not_held(hub, monkeypatch):
    begun, stopping, release = threading.Event(), threading.Event(), WsgiBridge.release_held
    monkeypatch.setattr(WsgiBridge, "release_held", lambda self: release(self) or stopping.set())

    @hub.app.after_request
    def stall(response):
        if "wait" in request.args:
            begun.set()
            stopping.wait(25)
        return response

    answer = hub.wait("A", seconds=29)
    assert begun.wait(25)
    hub.server.close()
    assert answer()[0] == 200


def test_a_phone_that_is_revoked_while_it_waits_is_told_so_and_gets_no_news(hub):
    answer = hub.wait("A")
    with hub.store.write(Actor("Admin", Role.ADMINISTRATOR)) as tx:
        save_responder(tx, SaveResponder(id="A", name="Asha"))
        revoke(tx, Revoke(id=next(one.id for one in list_credentials(tx) if one.responder == "A")))
    status, refusal = answer()
    assert (status, "you" in refusal) == (401, False)


def test_a_wait_ends_by_itself_and_a_phone_that_is_behind_does_not_wait(hub):
    assert list(hub.wait("A", seconds=1)()[1]) == ["version"]
    assert hub.ask("A", "version=old&wait=30")()[1]["you"]["id"] == "A"
    assert hub.ask("A", "wait=31")()[0] == 400
    eventually(lambda: not hub.waiters())
