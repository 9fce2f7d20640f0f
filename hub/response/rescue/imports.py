"""Teams and worksites from sheets. `start` is minute 0. The same id again updates, and never reopens."""

from collections.abc import Sequence

from sqlalchemy import select

from hub.core.sheet_rows import TeamRow, WorksiteRow
from hub.response.rescue import teams as team_list
from hub.response.rescue import worksites as worksite_list
from hub.store import Transaction
from hub.store.tables.rescue import teams, worksites


def upsert_teams(tx: Transaction, rows: Sequence[TeamRow], start: float) -> None:
    stored = {team.id: team for team in tx.rows(select(teams))}
    team_list.require_room(len(stored.keys() | {row.id for row in rows}))
    values = []
    for row in rows:
        before = stored.get(row.id)
        values.append(
            {
                "id": row.id,
                "name": row.name or (before.name if before else row.id),
                "lat": row.lat,
                "lon": row.lon,
                "located_at": before.located_at
                if before and (before.lat, before.lon) == (row.lat, row.lon)
                else tx.now,
                "speed_kmh": row.speed_kmh,
                "available_at": start + row.available_min * 60,
            }
        )
    tx.upsert(teams, values)


def upsert_worksites(tx: Transaction, rows: Sequence[WorksiteRow], start: float) -> None:
    """A sheet's `trapped` are alive at minute 0, and its `service_min` is all of the digging."""
    stored = {site.id: site for site in worksite_list.list_worksites(tx)}
    worksite_list.require_room(tx, sum(row.id not in stored for row in rows))
    tx.upsert(worksites, [_worksite(tx, row, stored.get(row.id), start) for row in rows])


def _worksite(
    tx: Transaction, row: WorksiteRow, site: worksite_list.Worksite | None, start: float
) -> dict[str, object]:
    before = site.recorded if site else None
    values: dict[str, object] = {
        "id": row.id,
        "name": row.name or (before.name if before else row.id),
        "lat": row.lat,
        "lon": row.lon,
        "found_at": start + row.found_min * 60,
        "found_by": before.found_by if before else tx.actor.name,
        "service_min": row.service_min,
        "estimated_at": tx.now,
    }
    # A value equal to the derived one, as in an export, is not stored, so it stays derived from the triage.
    for name in ("setup_min", "loss_per_day", "fema_score", "category"):
        given = getattr(row, name)
        values[name] = getattr(before, name) if site and given in (None, getattr(site, name)) else given
    # An unchanged count keeps its time, or those rescued since would be trapped again.
    if before and row.trapped == before.confirmed + before.possible:
        return values | {"confirmed": before.confirmed, "possible": before.possible, "counted_at": before.counted_at}
    return values | {"confirmed": row.trapped, "possible": 0, "counted_at": start}
