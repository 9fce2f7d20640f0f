"""What pledges and donors add to the first page and the search."""

from typing import NamedTuple
from urllib.parse import urlencode

from hub.core.overview import Alert, Hit
from hub.core.words import count, listed
from hub.incident.settings import today
from hub.store import Transaction
from hub.store.pagination import matches, matching
from hub.store.tables.donations import pledges
from hub.supply.donations.donors import list_donors
from hub.supply.donations.earmarks import Districts
from hub.supply.donations.pledges import Pledge, list_pledges, open_pledges
from hub.supply.donations.receipts import Receipt, open_receipts


class Gifts(NamedTuple):
    """What the Scan page offers when goods are received."""

    pledges: list[Pledge]
    receipts: list[Receipt]
    donors: list[str]
    districts: list[str]


def expected_at(tx: Transaction, warehouse: str) -> Gifts:
    expected, names = open_pledges(tx, pledges.c.warehouse == warehouse), [one.name for one in list_donors(tx)]
    return Gifts(expected, open_receipts(tx, warehouse), names, Districts(tx).names)


def late_pledges(tx: Transaction) -> list[Pledge]:
    return open_pledges(tx, pledges.c.due < today(tx))


def alerts(tx: Transaction) -> list[Alert]:
    if not (late := late_pledges(tx)):
        return []
    detail = listed([f"{one.outstanding:,} × {one.item_name} from {one.donor_name}" for one in late], 3)
    return [Alert("warning", f"{count(len(late), 'pledge is', 'pledges are')} late", detail, "/pledges?show=late")]


def search(tx: Transaction, words: str, most: int) -> list[Hit]:
    givers = [one for one in list_donors(tx) if matches(words, one.name, one.contact)]
    hits = [Hit("Donor", one.name, one.contact or "", donor_url(one.id)) for one in givers[:most]]
    for one in list_pledges(tx, *matching(words, pledges.c.reference))[:most]:
        detail = f"{one.quantity:,} × {one.item_name} from {one.donor_name}: {one.status}"
        hits.append(Hit("Pledge", one.reference, detail, pledge_url(one)))
    return hits


def donor_url(donor: str) -> str:
    return f"/donor?{urlencode({'id': donor})}"


def pledge_url(pledge: Pledge) -> str:
    return f"/pledges?{urlencode({'show': 'all', 'pledges_q': pledge.reference})}"
