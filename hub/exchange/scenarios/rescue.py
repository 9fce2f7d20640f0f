"""A scenario from a folder of sheets."""

from hub.core.errors import AidlineError
from hub.core.words import count
from hub.exchange.folder import Folder
from hub.planning.geo import Point
from hub.planning.rescue.scenario import MAX_TEAMS, MAX_WORKSITES, Scenario, Team, Worksite, make_scenario
from hub.planning.rescue.triage import fema_points
from hub.planning.travel import Travel


def read_scenario(folder: Folder, horizon_min: float, travel: Travel | None = None) -> Scenario:
    for rows, most, kind in ((folder.teams, MAX_TEAMS, "teams"), (folder.worksites, MAX_WORKSITES, "worksites")):
        if len(rows) > most:
            raise AidlineError(f"{folder.path} has {len(rows):,} {kind}, and Aidline plans at most {most:,}.")
    if unscored := sum(row.fema_score is None for row in folder.worksites):
        folder.note(f"For {count(unscored, 'worksite')} with no fema_score, it is worked out from people and hours.")
    teams = [Team(row.id, Point(row.lat, row.lon), row.speed_kmh, row.available_min) for row in folder.teams]
    worksites = [
        Worksite(
            row.id,
            Point(row.lat, row.lon),
            row.found_min,
            row.trapped,
            row.setup_min,
            row.service_min,
            row.loss_per_day,
            sum(fema_points(row.trapped, 0, row.service_min)) if row.fema_score is None else row.fema_score,
        )
        for row in folder.worksites
    ]
    return make_scenario(teams, worksites, horizon_min, travel)
