import pytest

from tests.support.rescue import Operation


@pytest.fixture
def op(sqlite_store):
    return Operation(sqlite_store)
