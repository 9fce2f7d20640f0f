"""Pledges, each with how much of it has come."""

from collections.abc import Iterator

from hub.store import Transaction
from hub.supply.donations.pledges import list_pledges

_FIELDS = ["donor", "item", "quantity", "warehouse", "reference", "due", "district", "value", "currency"]
_FIELDS += ["item_name", "unit", "received", "outstanding"]
PLEDGE_HEADINGS = ["id" if name == "reference" else name for name in _FIELDS]


def pledge_rows(tx: Transaction) -> Iterator[list[object]]:
    return ([getattr(pledge, name) for name in _FIELDS] for pledge in list_pledges(tx))
