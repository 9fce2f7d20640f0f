"""What is still referred to cannot be removed, and a removed row's id is not given out again."""

import pytest

from hub.core.errors import Conflict, NotFound
from hub.incident.access.credentials import Kind, issue
from hub.links.devices.register import AddDevice, DeviceRequest, add_device, renew_key, revoke_device
from hub.store.tables.access import credentials
from hub.store.transfer import copy_store
from hub.supply.sites.edits import SaveWarehouse, SiteKey, add_warehouse, remove_warehouse
from hub.supply.vehicles import SaveVehicle, save_vehicle
from tests.support.web import user_of


def test_a_warehouse_names_all_that_refers_to_it(store):
    with store.write() as tx:
        add_warehouse(tx, SaveWarehouse(id="W1", name="North"))
        add_device(tx, AddDevice(name="Gate", at="warehouse:W1"))
        save_vehicle(tx, SaveVehicle(name="T1", warehouse="W1"))
        user_of(tx, "warehouse", ["W1"])
        with pytest.raises(Conflict, match="North cannot be removed") as refusal:
            remove_warehouse(tx, SiteKey(id="W1"))
    for referrer in ("the device “Gate”", "the vehicle “T1”", "the user “"):
        assert referrer in str(refusal.value)


def test_a_revoked_device_holds_nothing_and_cannot_come_back_without_its_warehouse(store):
    with store.write() as tx:
        add_warehouse(tx, SaveWarehouse(id="W1", name="North"))
        gate = DeviceRequest(device=add_device(tx, AddDevice(name="Gate", at="warehouse:W1")).device)
        revoke_device(tx, gate)
        remove_warehouse(tx, SiteKey(id="W1"))
        with pytest.raises(NotFound, match="no warehouse “W1”"):
            renew_key(tx, gate)


def issue_and_revoke(store):
    with store.write() as tx:
        issue(tx, Kind.TOKEN, user=user_of(tx, "viewer", ()))
        [token] = tx.rows(credentials.select())
        tx.execute(credentials.delete())
    return token.id


def test_an_id_is_not_reused_even_after_a_move_to_another_database(sqlite_store, postgres_store):
    ids = [issue_and_revoke(sqlite_store), issue_and_revoke(sqlite_store)]
    copy_store(sqlite_store, postgres_store)
    assert [*ids, issue_and_revoke(postgres_store)] == [1, 2, 3]
