"""Planning anew after each event. The search runs between two transactions, so it holds up no report."""

from collections import defaultdict

import msgspec
from sqlalchemy import delete, select

from hub.planning.rescue.advice import Advice, advise
from hub.planning.rescue.routes import Valuer
from hub.planning.rescue.situation import Situation
from hub.response.rescue.plan import Proposal, Stop, left_out, list_stops
from hub.response.rescue.reasons import Reasons
from hub.response.rescue.snapshot import Picture
from hub.store import Store
from hub.store.tables.rescue import rescue_left_out, rescue_proposals, rescue_stops


def replan(store: Store) -> None:
    with store.read() as tx:
        picture = Picture.read(tx)
        proposed = tx.all(Proposal, select(rescue_proposals).order_by(rescue_proposals.c.team))
        stored = list_stops(tx), proposed, left_out(tx)
    stops, proposals = decide(picture, stored[0])
    unreached = {site.id for site in picture.worksites} - {stop.worksite for stop in stops}
    if (stops, proposals, unreached) != stored:
        without_team = [{"worksite": site} for site in unreached]
        with store.write() as tx:
            for table, rows in ((rescue_stops, stops), (rescue_proposals, proposals), (rescue_left_out, without_team)):
                tx.execute(delete(table))
                tx.add_all(table, msgspec.to_builtins(rows))


def decide(picture: Picture, previous: list[Stop]) -> tuple[list[Stop], list[Proposal]]:
    if not (picture.teams and picture.worksites):
        return [], []
    index = {site.id: number for number, site in enumerate(picture.worksites)}
    routes = defaultdict(list)
    for stop in previous:
        if stop.worksite in index:
            routes[stop.team].append(index[stop.worksite])
    situation = picture.situation()
    advice = advise(situation, picture.settings.policy, [routes[team.id] for team in picture.teams])
    stops = _stops(picture, situation, advice)
    return stops, _proposals(picture, situation, advice, {stop.worksite: stop.survivors for stop in stops})


def _stops(picture: Picture, situation: Situation, advice: Advice) -> list[Stop]:
    valuer = Valuer(situation)
    packed = valuer.pack(advice.routes)
    ends, survivors = (picture.now + valuer.ends(*packed) * 60).T.tolist(), valuer.survivors(*packed).T.tolist()
    stops = []
    for number, (team, route) in enumerate(zip(picture.teams, advice.routes, strict=True)):
        departures = [picture.now + float(situation.wait_min[number]) * 60, *ends[number]]
        for site, depart_at, end_at, saved in zip(route, departures, ends[number], survivors[number], strict=False):
            stops.append(Stop(picture.worksites[site].id, team.id, 0, depart_at, end_at, saved))
    stops.sort(key=lambda stop: (stop.depart_at, -stop.survivors))
    for rank, stop in enumerate(stops, 1):
        stop.rank = rank
    return stops


def _proposals(picture: Picture, situation: Situation, advice: Advice, survivors: dict[str, float]) -> list[Proposal]:
    reasons = Reasons(picture, situation, advice, survivors)
    own = {site.assignment.team: site.assignment for site in picture.worksites if site.assignment}
    proposals = []
    for number, (team, route) in enumerate(zip(picture.teams, advice.routes, strict=True)):
        leaves = own.get(team.id)
        if situation.wait_min[number] > 0 or (leaves and number not in advice.gains):
            continue
        if not route:
            proposals.append(Proposal(team.id, None, None, None, 0.0, 0.0, reasons.for_nothing(number)))
            continue
        site = picture.worksites[route[0]]
        ended = leaves.id if leaves else None, site.assignment.id if site.assignment else None
        figures = survivors[site.id], advice.gains.get(number, 0.0)
        proposals.append(Proposal(team.id, site.id, *ended, *figures, reasons.for_sending(number)))
    return sorted(proposals, key=lambda proposal: proposal.team)
