"""The background jobs. The planner process runs each in a thread of its own."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from sqlalchemy import Table

from hub.exchange.uploads import forget_old_uploads
from hub.incident.positions.retention import delete_old_positions
from hub.incident.roads import TRAVEL_TABLES
from hub.incident.roads.flags import update_flags
from hub.links.texts import threads
from hub.planning.allocation.allocator import Allocator
from hub.response.phones.push import announce
from hub.response.phones.queues import FOLLOWED_TABLES
from hub.response.rescue.proposals import replan as replan_rescue
from hub.response.tasks.monitor import TaskMonitor
from hub.response.tasks.situation import CAPACITY_TABLES
from hub.store import Store
from hub.store.backup_schedule import BackupJob
from hub.store.idempotency import forget_old
from hub.store.tables.allocation import plan_studies
from hub.store.tables.rescue import rescue_reports, team_assignments, teams, worksites
from hub.store.tables.shipments import shipments
from hub.store.tables.sites import places, routes, warehouses
from hub.store.tables.store import settings
from hub.store.tables.tasks import tasks
from hub.store.tables.tours import tours
from hub.supply.allocation.refresh import LIVE_TRIPS, replan
from hub.supply.allocation.snapshot import PLAN_INPUTS
from hub.supply.allocation.studies import answer_studies
from hub.supply.shipments.monitor import VehicleMonitor
from hub.supply.tours.etas import follow_tours


@dataclass(frozen=True)
class Job:
    """Runs at start, soon after a table in `follows` changes, and at least once in `every_s`.

    A job that writes to a table that it follows runs again, so it must write only what differs.
    """

    run: Callable[[Store], object]
    every_s: float
    follows: tuple[Table, ...] = ()


def _forget_old_uploads(store: Store) -> None:
    with store.write() as tx:
        forget_old_uploads(tx)


def all_jobs() -> dict[str, Job]:
    """For one store, since some jobs keep a cache between their runs."""
    rescue_tables = (teams, worksites, team_assignments, rescue_reports)
    return {
        "backups": Job(BackupJob(), every_s=30, follows=(settings,)),
        "old_replies": Job(forget_old, every_s=3600),
        "old_uploads": Job(_forget_old_uploads, every_s=3600),
        "phone_push": Job(announce, every_s=60, follows=(*FOLLOWED_TABLES, settings)),
        # Each minute too, since places wait longer and lots expire without any table changing.
        "plan": Job(partial(replan, planner=Allocator(LIVE_TRIPS)), every_s=60, follows=PLAN_INPUTS),
        # A job of its own, so that the live plan never queues behind a what-if.
        "plan_studies": Job(answer_studies, every_s=60, follows=(plan_studies,)),
        "position_retention": Job(delete_old_positions, every_s=3600, follows=(settings,)),
        # Each minute too, since teams arrive and shifts end.
        "rescue_plan": Job(replan_rescue, every_s=60, follows=(*TRAVEL_TABLES, *rescue_tables)),
        "site_flags": Job(update_flags, every_s=600, follows=(*TRAVEL_TABLES, places, routes, warehouses)),
        "tasks": Job(TaskMonitor().run, every_s=10, follows=(tasks, *CAPACITY_TABLES)),
        "texts": Job(threads.Composer(), every_s=60, follows=threads.FOLLOWS),
        "tours": Job(follow_tours, every_s=10, follows=(tours, shipments, routes, *TRAVEL_TABLES)),
        "vehicles": Job(VehicleMonitor(), every_s=2, follows=(shipments,)),
    }
