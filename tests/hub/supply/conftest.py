import pytest

from tests.support.depot import Depot


@pytest.fixture
def depot(sqlite_store):
    return Depot(sqlite_store)


@pytest.fixture
def either_depot(store):
    """On each database."""
    return Depot(store)
