"""What the frame does for every action: decoding, limits, repeats, the audit log and forgery."""

import re
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec import field

from hub.core.errors import AidlineError
from hub.core.requests import Latitude, Name, Note, Quantity, Request
from hub.core.throttle import Throttle
from hub.incident.access.credentials import Kind, issue
from hub.web.frame.decoder import from_fields, from_json
from hub.web.frame.refusals import local_path
from tests.support.web import user_of


class Line(Request, kw_only=True):
    units: Quantity


class Sample(Request, kw_only=True):
    name: Name
    note: Note = "kept"
    count: Quantity = 7
    lat: Latitude | None = 1.0
    share: float = 0
    urgent: bool = False
    at: datetime | None = None
    skills: list[Name] = field(default_factory=lambda: ["kept"])
    lines: list[Line] = []
    amounts: dict[str, Quantity] = {}


def test_a_form_becomes_a_typed_request():
    sent = {
        "name": ["007"],
        "note": [""],
        "count": [""],
        "lat": [""],
        "urgent": ["false", "true"],
        "at": ["2027-01-31T14:30"],
        "skills": [""],
        "lines.10.units": ["2"],
        "lines.9.units": [" 1 "],
        "amounts.rice 2.5 kg": ["3"],
        "amounts.oil": [""],
    }
    assert from_fields(sent, Sample) == Sample(
        name="007",
        note="",
        lat=None,
        urgent=True,
        at=datetime.fromisoformat("2027-01-31T14:30"),
        skills=[],
        lines=[Line(units=1), Line(units=2)],
        amounts={"rice 2.5 kg": 3},
    )


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        ({"name": ""}, "“name” must be filled in."),
        ({"name": "x" * 201}, "“name” can have at most 200 characters."),
        ({"count": "-1"}, "“count” must be at least 0."),
        ({"count": "1.5"}, "“count” must be a whole number."),
        ({"lat": "91"}, "“latitude” can be at most 90."),
        ({"lines.0.units": "many"}, "“units” must be a whole number."),
        ({"at": "tomorrow"}, "“at” must be a date and time"),
        ({"nmae": "x"}, "There is no field “nmae”."),
        ({"count.inner": "1"}, "“count” must be a whole number."),
        ({"share": "nan"}, "is no number"),
        ({"share": "1e300"}, "too large"),
        ({"note": "a\0b"}, "not text"),
    ],
)
def test_bad_input_names_its_cause(sent, cause):
    with pytest.raises(AidlineError, match=re.escape(cause)):
        from_fields({name: [text] for name, text in ({"name": "x"} | sent).items()}, Sample)


@pytest.mark.parametrize("depth", [13, 100_000])
def test_deep_json_is_refused(depth):
    with pytest.raises(AidlineError, match="nested more than 12"):
        from_json(b"[" * (depth + 1) + b"]" * (depth + 1), Sample)


NAMES = st.lists(st.sampled_from([*Sample.__struct_fields__, "0", "units", ""]), min_size=1, max_size=4).map(".".join)


@given(st.dictionaries(NAMES, st.lists(st.text(max_size=8), max_size=2), max_size=4), st.binary(max_size=30))
def test_any_form_or_body_is_a_request_or_a_refusal(fields, body):
    for decode, sent in ((from_fields, {"name": ["x"]} | fields), (from_json, body)):
        try:
            assert isinstance(decode(sent, Sample), Sample)
        except AidlineError as error:
            assert str(error)


def test_an_action_sent_twice_with_one_key_is_applied_once_and_its_secret_is_not_kept(client, sqlite_store):
    key = {"Idempotency-Key": "k"}
    first = client.act("/users/add", headers=key, name="Night shift", role="viewer")
    again = client.act("/users/add", headers=key, name="Night shift", role="viewer")
    assert again == {"message": first["message"], "go": None}
    assert [entry["action"] for entry in client.ask("/audit")["rows"]] == ["users/add"]
    secret = first["secret"].rpartition("/")[2].encode()
    assert not any(secret in path.read_bytes() for path in sqlite_store.data.glob("hub.sqlite*"))

    client.act("/users/add", headers=key, name="Day shift", role="viewer")
    assert len(client.ask("/users")) == 3


def test_a_refused_action_leaves_nothing_behind(client):
    before = client.ask("/changes")
    you = client.ask("/users")[0]
    assert "needs an administrator" in client.act("/users/remove", expect=409, id=you["id"])["error"]
    assert client.ask("/changes") == before


def test_a_body_past_the_limit_is_refused(client):
    assert client.act("/incident/set", expect=413, name="x" * 1_000_001)["error"].endswith("The limit is 1 MB.")


def test_a_caller_past_the_rate_is_refused_and_others_are_not(app, client_as):
    app.extensions["throttle"] = Throttle(2, 60)
    busy, calm = client_as("viewer"), client_as("coordinator")
    busy.ask("/changes")
    busy.ask("/changes")
    assert "Too many tries" in busy.ask("/changes", expect=429)["error"]
    calm.ask("/changes")


def test_a_session_cannot_act_without_its_page_s_token(client_as, sqlite_store):
    browser = client_as()
    with sqlite_store.write() as tx:
        link = issue(tx, Kind.LINK, user=user_of(tx, "administrator"))
    browser.page(f"/enter/{link}", expect=302)
    assert "out of date" in browser.act("/incident/set", expect=400, name="Forged")["error"]
    token = re.search(r'name="csrf-token" content="(.*?)"', browser.page("/settings"))[1]
    browser.act("/incident/set", headers={"X-CSRFToken": token}, name="Flood")
    assert browser.ask("/incident")["name"] == "Flood"
    assert "has been used" in client_as().page(f"/enter/{link}", expect=404)


def test_a_phone_s_cookie_alone_cannot_act(client_as):
    phone = client_as(responder="R")
    phone.act("/phone/duty", on_duty=True)
    del phone.http.environ_base["HTTP_AIDLINE_PHONE"]
    phone.act("/phone/duty", expect=401, on_duty=False)


@pytest.mark.parametrize("address", ["//a.invalid/x", "http://a.invalid//x", "/\\x", "/\t/x", "x"])
def test_a_browser_is_never_sent_to_another_site(address):
    assert local_path(address) in ("/x", "/")
