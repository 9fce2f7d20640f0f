"""Work other than tasks that keeps a responder from being called."""

import math
from typing import NamedTuple

from hub.response.rescue.teams import busy_responders as in_rescue_teams
from hub.store import Transaction
from hub.store.tables.rescue import team_members, teams
from hub.store.tables.shipments import shipments
from hub.store.tables.vehicles import vehicles
from hub.supply.shipments.drivers import busy_responders as driving

OTHER_WORK_TABLES = (teams, team_members, shipments, vehicles)


class Elsewhere(NamedTuple):
    doing: str
    until: float  # epoch seconds; `inf` if not known


def other_work(tx: Transaction) -> dict[str, Elsewhere]:
    sources = {"in a rescue team": in_rescue_teams(tx), "driving a shipment": driving(tx)}
    return {
        responder: Elsewhere(doing, math.inf if until is None else until)
        for doing, busy in sources.items()
        for responder, until in busy.items()
    }
