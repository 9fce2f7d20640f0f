"""Fixtures: the hub's web application, called without a socket and without a browser."""

import pytest
from sqlalchemy import select

from hub.incident.access.credentials import Kind, issue
from hub.incident.access.users import NewUser, create_user, find_user
from hub.store.tables.responders import responders
from hub.web.app import create_app


def pytest_addoption(parser):
    parser.addoption("--http-on-postgres", action="store_true", help="Run only the HTTP tests, and on PostgreSQL.")


def pytest_configure(config):
    config.addinivalue_line("markers", "sqlite_only: an HTTP test that --http-on-postgres leaves out")
    if config.getoption("http_on_postgres"):
        config.pluginmanager.register(_OnPostgres())


class _OnPostgres:
    @pytest.fixture
    def sqlite_store(self, postgres_store):
        """Overrides the store that `app` and its tests share."""
        return postgres_store

    def pytest_collection_modifyitems(self, config, items):
        wanted = {item for item in items if _calls_the_app(item) and not item.get_closest_marker("sqlite_only")}
        config.hook.pytest_deselected(items=[item for item in items if item not in wanted])
        items[:] = [item for item in items if item in wanted]


def _calls_the_app(item):
    return "app" in item.fixturenames or item.path.name == "test_both_databases.py"


def user_of(tx, role, warehouses=()):
    name = " ".join((role.capitalize(), *warehouses))
    return find_user(tx, name) or create_user(tx, NewUser(name=name, role=role, warehouses=list(warehouses)))


def phone_secret(tx, responder):
    if not tx.row(select(responders).where(responders.c.id == responder)):
        tx.add(responders, id=responder, name=responder)
    return issue(tx, Kind.PHONE, responder=responder)


class Client:
    """Calls the API as JSON. `act` and `ask` give the answer, and fail the test unless the status is `expect`."""

    def __init__(self, app):
        self.http = app.test_client()

    def act(self, path, expect=200, headers=None, **body):
        return self._checked(self.http.post(f"/api/v1{path}", json=body, headers=headers), expect).json

    def ask(self, path, expect=200, **query):
        return self._checked(self.http.get(f"/api/v1{path}", query_string=query), expect).json

    def page(self, path, expect=200):
        return self._checked(self.http.get(path), expect).text

    @staticmethod
    def _checked(response, expect):
        assert response.status_code == expect, response.text[:3000]
        return response


@pytest.fixture
def app(sqlite_store):
    app = create_app(sqlite_store)
    app.testing = True
    return app


@pytest.fixture
def client_as(app, sqlite_store):
    """`client_as("viewer")`, `client_as("warehouse", warehouses=["W1"])`, `client_as(responder="R1")`, or nobody."""

    def make(role=None, *, warehouses=(), responder=None):
        client = Client(app)
        with sqlite_store.write() as tx:
            if responder is not None:
                client.http.set_cookie(f"{app.config['SESSION_COOKIE_NAME']}_phone", phone_secret(tx, responder))
                client.http.environ_base["HTTP_AIDLINE_PHONE"] = "1"
            elif role is not None:
                token = issue(tx, Kind.TOKEN, user=user_of(tx, role, warehouses))
                client.http.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
        return client

    return make


@pytest.fixture
def client(client_as):
    return client_as("administrator")
