import time

import pytest

from hub.incident.access.users import invitation

PASSWORD = "correct horse"


@pytest.fixture
def browser(app, client_as):
    app.config["WTF_CSRF_METHODS"] = []
    return client_as


def code_for(store, user=None):
    with store.write() as tx:
        return invitation(tx, user).rpartition("/")[2]


@pytest.fixture
def administrator(browser, sqlite_store):
    client = browser()
    client.act("/welcome", invitation=code_for(sqlite_store), name="Émile", password=PASSWORD)
    return client


def test_there_is_no_default_password_and_the_first_link_works_once(browser, sqlite_store):
    assert "no administrator yet" in browser().page("/sign-in")
    earlier, code = code_for(sqlite_store), code_for(sqlite_store)
    browser().act("/welcome", expect=404, invitation=earlier, password=PASSWORD)
    assert "at least 8" in browser().act("/welcome", expect=400, invitation=code, password="short")["error"]
    first = browser()
    first.act("/welcome", invitation=code, password=PASSWORD)
    assert [user["role"] for user in first.ask("/users")] == ["administrator"]
    browser().act("/welcome", expect=404, invitation=code, name="Second", password=PASSWORD)
    assert not any(PASSWORD.encode() in path.read_bytes() for path in sqlite_store.data.glob("hub.sqlite*"))


def test_guessing_is_throttled_for_the_guesser_and_not_for_the_user(administrator, browser):
    guesser, user = browser(), browser()
    guesser.http.environ_base["REMOTE_ADDR"] = "127.0.0.2"
    for _ in range(5):
        guesser.act("/sign-in", expect=403, name="Émile", password="wrong")
    guesser.act("/sign-in", expect=429, name="émile", password=PASSWORD)
    user.act("/sign-in", name=" ÉMILE ", password=PASSWORD)
    user.ask("/users")


def test_a_new_password_ends_other_sessions_and_signing_out_ends_this_one(administrator, browser):
    other = browser()
    other.act("/sign-in", name="Émile", password=PASSWORD)
    administrator.act("/password", expect=403, present="wrong", new="another one")
    administrator.act("/password", present=PASSWORD, new="another one")
    other.ask("/users", expect=401)
    stolen = browser()
    name = administrator.http.application.config["SESSION_COOKIE_NAME"]
    stolen.http.set_cookie(name, administrator.http.get_cookie(name).value)
    stolen.ask("/users")
    administrator.act("/sign-out")
    stolen.ask("/users", expect=401)


def test_a_token_has_its_user_s_present_role_until_it_is_revoked(administrator, browser):
    administrator.act("/users/add", name="Program", role="coordinator")
    user = next(user["id"] for user in administrator.ask("/users") if user["name"] == "Program")
    program = browser()
    token = administrator.act("/tokens/add", user=user, label="Dashboard")["secret"]
    program.http.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    program.ask("/audit")
    ids = {one["kind"]: one["id"] for one in administrator.ask("/credentials")}
    program.act("/credentials/revoke", expect=404, id=ids["session"])

    administrator.act("/users/change", id=user, name="Program", role="viewer")
    program.ask("/audit", expect=403)
    administrator.act("/credentials/revoke", id=ids["token"])
    program.ask("/changes", expect=401)


def test_setting_the_clock_back_signs_nobody_out(administrator, clock, monkeypatch):
    earlier = time.time() - 3600
    monkeypatch.setattr(time, "time", lambda: earlier)
    clock.advance(-3600)
    assert len(administrator.ask("/users")) == 1


def test_sessions_and_invitations_expire(administrator, browser, sqlite_store, clock):
    code = code_for(sqlite_store, administrator.ask("/users")[0]["id"])
    clock.advance(49 * 3600)
    browser().act("/welcome", expect=404, invitation=code, password=PASSWORD)
    administrator.ask("/users")
    clock.advance(29 * 86_400)
    administrator.ask("/users", expect=401)
