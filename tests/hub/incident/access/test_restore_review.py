import pytest
from click.testing import CliRunner

from hub.app.cli import main
from hub.core.errors import Forbidden
from hub.incident.access.credentials import Kind, find, issue, list_credentials
from hub.incident.access.passwords import SignIn, hash_password, set_password, sign_in
from hub.links.devices.register import get_device
from hub.store import Store
from hub.store.backups import back_up
from hub.web.app import create_app
from tests.support.web import Client, phone_secret, user_of


class History:
    """A backup, after which a token, a phone, a device and a user were revoked."""

    def __init__(self, store, client, folder):
        hashed = hash_password("old password")
        with store.write() as tx:
            for role in ("administrator", "viewer"):
                set_password(tx, user_of(tx, role), hashed)
            self.token = issue(tx, Kind.TOKEN, user=user_of(tx, "administrator"))
            self.link = issue(tx, Kind.LINK, user=user_of(tx, "administrator"))
            self.phone, self.kept_phone = phone_secret(tx, "Lost"), phone_secret(tx, "Kept")
            revoked = [find(tx, Kind.TOKEN, self.token).id, find(tx, Kind.PHONE, self.phone).id]
            viewer = user_of(tx, "viewer")
        self.device = client.act("/devices/add", name="Stolen tracker", at="responder:Lost", type="tracker")["device"]
        self.backup = folder / "b.zip"
        back_up(store, self.backup)
        for id in revoked:
            client.act("/credentials/revoke", id=id)
        client.act("/devices/revoke", device=self.device)
        client.act("/users/remove", id=viewer)
        store.close()

    def restore(self, data):
        result = CliRunner().invoke(main, ["restore", "--replace", "--data", str(data), str(self.backup)])
        assert result.exit_code == 0, result.output
        return result.stderr


@pytest.fixture
def history(sqlite_store, client, tmp_path):
    return History(sqlite_store, client, tmp_path)


def test_what_the_replaced_hub_had_revoked_stays_revoked(history, sqlite_store):
    assert "stays revoked" in history.restore(sqlite_store.data)
    with sqlite_store.read() as tx:
        assert not find(tx, Kind.TOKEN, history.token)
        assert not find(tx, Kind.PHONE, history.phone)
        assert get_device(tx, history.device).revoked_at
        assert find(tx, Kind.PHONE, history.kept_phone)
    with pytest.raises(Forbidden):
        sign_in(sqlite_store, SignIn(name="Viewer", password="old password"), "")


def test_on_another_laptop_an_administrator_is_led_through_who_has_access(history, tmp_path, clock):
    assert "work again" in history.restore(tmp_path / "spare")
    with Store(tmp_path / "spare", clock=clock) as store:
        with store.read() as tx:
            assert {one.kind for one in list_credentials(tx)} == {Kind.TOKEN, Kind.PHONE}
            viewer = user_of(tx, "viewer")
        client = Client(create_app(store))
        client.http.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {history.token}"
        assert 'href="/after-restore"' in client.page("/")
        review = client.page("/after-restore")
        assert all(name in review for name in ("Viewer", "Lost", "API token", "Stolen tracker"))
        assert "/welcome/" in client.act("/users/reset", id=viewer)["secret"]
        with pytest.raises(Forbidden):
            sign_in(store, SignIn(name="Viewer", password="old password"), "")
        client.act("/restore/checked")
        assert "/after-restore" not in client.page("/")
