import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from hub.core.errors import AidlineError
from hub.incident.positions import latest
from hub.incident.responders.phone_contact import last_heard
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.response.phones.push import announce
from hub.response.tasks.submission import SubmitTask, submit_task
from tests.support.depot import Depot


@pytest.fixture
def phone(client_as, sqlite_store):
    with sqlite_store.write() as tx:
        save_responder(tx, SaveResponder(id="R", name="Medic 1", phone="123", lat=21.2, lon=72.8, on_duty=True))
    return client_as(responder="R")


def give_task(store, name="Wound"):
    with store.write() as tx:
        submit_task(tx, SubmitTask(name=name, lat=21.21, lon=72.8))


def test_a_phone_gets_its_screen_only_when_it_has_changed_and_never_another_s(phone, client_as, sqlite_store):
    version = phone.ask("/phone")["version"]
    assert phone.ask("/phone", version=version) == {"version": version}
    give_task(sqlite_store)
    assert [one["title"] for one in phone.ask("/phone", version=version)["assignments"]] == ["Wound"]
    assert client_as(responder="other").ask("/phone")["assignments"] == []


def test_a_position_is_kept_only_on_duty(phone, sqlite_store, clock):
    phone.act("/phone/here", lat=21.3, lon=72.8)
    phone.act("/phone/duty", on_duty=False)
    clock.advance(60)
    phone.act("/phone/here", lat=21.4, lon=72.8)
    with sqlite_store.read() as tx:
        assert latest(tx, "responder")["R"].lat == 21.3
        assert last_heard(tx) == {"R": clock.now}


def test_a_coordinator_revokes_a_phone_and_a_join_code(phone, client, client_as):
    code = client.act("/phones/invite")["secret"].rpartition("/")[2]
    client_as().page(f"/join/{code}")
    for credential in client.ask("/credentials"):
        if credential["kind"] in ("phone", "join"):
            client_as("coordinator").act("/credentials/revoke", id=credential["id"])
    phone.ask("/phone", expect=401)
    assert "has expired or has been revoked" in client_as().page(f"/join/{code}", expect=404)


@pytest.fixture
def receiver():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200:
                server.heard.append((self.path, body))
            self.send_response(server.status)
            self.end_headers()

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.heard, server.status, server.url = [], 200, f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_push_message_is_in_the_language_in_which_the_phone_joined(client, client_as, sqlite_store, receiver):
    depot = Depot(sqlite_store)
    depot.type("receive", 10)
    depot.vehicle(driver="Ana")
    link = client.act("/phones/invite", responder=client.ask("/vehicles")[0]["driver"])["secret"]
    client_as().http.get(f"/join/{link.rpartition('/')[2]}", headers={"Accept-Language": "es"})
    client.act("/phones/push", ntfy=receiver.url)
    depot.send(rice=4)
    announce(sqlite_store)
    assert [message["title"] for _, message in receiver.heard] == ["Entregar en Camp 1"]


def test_a_new_assignment_is_announced_once_and_again_if_that_failed(phone, client, sqlite_store, receiver):
    assert "must look like" in client.act("/phones/push", expect=400, ntfy="file:///etc")["error"]
    client.act("/phones/push", ntfy=f"{receiver.url}/", webhook=f"{receiver.url}/hook")
    give_task(sqlite_store, "Wound: é")
    receiver.status = 503
    with pytest.raises(AidlineError, match="The ntfy server did not take a message"):
        announce(sqlite_store)
    receiver.status = 200
    announce(sqlite_store)
    announce(sqlite_store)
    (_, ntfy), (path, hook) = receiver.heard
    assert phone.ask("/phone")["you"]["ntfy"] == f"{receiver.url}/{ntfy['topic']}"
    assert (ntfy["title"], path, hook["title"], hook["phone"]) == ("Wound: é", "/hook", "Wound: é", "123")
