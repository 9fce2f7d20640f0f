"""New UHF tags share one EPC, so the hub never takes them for one box."""

import pytest

from hub.core.errors import AidlineError
from hub.supply.stock.inbox import count_unknown

BLANK_HEX, BLANK_URI = "300833B2DDD9014000000000", "urn:epc:id:sgtin:0867360217.005.0"
ITS_PRODUCT = "(01)00867360217055"


@pytest.mark.parametrize("typed", [BLANK_HEX, BLANK_URI])
def test_a_blank_tag_can_be_neither_named_nor_scanned(depot, typed):
    with pytest.raises(AidlineError, match="this tag is blank"):
        depot.name(typed)
    with pytest.raises(AidlineError, match="this tag is blank"):
        depot.scan("receive", typed)


def test_blank_tags_from_an_older_gateway_are_kept_and_not_booked(depot):
    depot.name(ITS_PRODUCT, quantity=10)
    depot.gateway("receive", BLANK_URI, BLANK_URI)
    assert (depot.stock(), depot.ask(count_unknown)) == (0, 1)
