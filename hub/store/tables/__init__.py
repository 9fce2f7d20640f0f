"""Every table. A module here is named for the package that owns its tables and alone writes them."""

from sqlalchemy import MetaData

from hub.store.schema import metadata
from hub.store.tables import (  # noqa: F401 (importing a module adds its tables to the metadata)
    access,
    allocation,
    carriers,
    civilians,
    devices,
    distributions,
    donations,
    exchange,
    help,
    ingest,
    journal,
    kits,
    ledger,
    losses,
    needs,
    notices,
    phones,
    positions,
    rescue,
    responders,
    roads,
    shift_log,
    shipments,
    site_access,
    sites,
    stock,
    store,
    tasks,
    texts,
    tours,
    vehicles,
)


def all_tables() -> MetaData:
    return metadata
