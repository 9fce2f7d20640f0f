import pytest

from tests.support.dispatching import Desk


@pytest.fixture
def desk(sqlite_store, clock):
    return Desk(sqlite_store, clock)


@pytest.fixture
def desk_on_each_database(store, clock):
    return Desk(store, clock)
