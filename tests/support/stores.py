"""Fixtures: an empty store, on each database, with a clock that the test moves."""

import shutil

import pytest

from hub.store import Store, reserve
from tests.support.postgres import PostgresServer

reserve.RESERVE_BYTES = 4096  # thousands of stores are made; hubs that run as processes keep the real size


class Clock:
    def __init__(self):
        self.now = 1_800_000_000.0  # 15 January 2027, 08:00 UTC

    def __call__(self):
        return self.now

    def advance(self, seconds):
        self.now += seconds


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture(scope="session")
def postgres():
    server = PostgresServer()
    yield server
    server.close()


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    with Store(tmp_path_factory.mktemp("template")) as store:
        return store.data


@pytest.fixture(scope="session")
def postgres_template(postgres, tmp_path_factory):
    with Store(tmp_path_factory.mktemp("template"), postgres.new_database()) as store:
        return store.url.rpartition("/")[2]


@pytest.fixture
def sqlite_store(sqlite_template, tmp_path, clock):
    with Store(shutil.copytree(sqlite_template, tmp_path / "hub"), clock=clock) as store:
        yield store


@pytest.fixture
def postgres_store(postgres, postgres_template, tmp_path, clock):
    with Store(tmp_path / "postgres-hub", postgres.new_database(postgres_template), clock=clock) as store:
        yield store
    postgres.drop(store.url)


@pytest.fixture(params=["sqlite", "postgres"])
def store(request):
    return request.getfixturevalue(f"{request.param}_store")
