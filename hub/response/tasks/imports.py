"""Tasks from spreadsheets."""

from collections.abc import Sequence

from sqlalchemy import bindparam, delete

from hub.core.errors import AidlineError
from hub.core.sheet_rows import TaskRow
from hub.incident.responders.skills import ensure_skills, skill_name
from hub.planning.dispatch.model import MAX_TASK_SKILLS
from hub.response.tasks.records import list_tasks
from hub.response.tasks.states import FINAL, PROMISED, TaskState
from hub.store import Transaction
from hub.store.tables.tasks import task_events, task_skills, tasks


def upsert_tasks(tx: Transaction, rows: Sequence[TaskRow], start: float) -> None:
    """Minutes count from `start`. The job decides them. Promised and finished tasks stay as they are."""
    for row in rows:
        if len(row.skills) > MAX_TASK_SKILLS:
            raise AidlineError(f"Task “{row.id}” needs {len(row.skills)} skills, and the limit is {MAX_TASK_SKILLS}.")
    known = {task.id: task for task in list_tasks(tx)}
    rows = [row for row in rows if row.id not in known or known[row.id].state not in (*PROMISED, *FINAL)]
    if not rows:
        return
    tx.upsert(
        tasks,
        [
            {
                "id": row.id,
                "name": row.name or (known[row.id].name if row.id in known else row.id),
                "lat": row.lat,
                "lon": row.lon,
                "arrived_at": start + row.arrival_min * 60,
                "earliest_at": start + max(row.arrival_min, row.earliest_min) * 60,
                "latest_at": start + row.latest_min * 60,
                "duration_min": row.duration_min,
                "priority": row.priority,
                "team_size": row.team_size or (known[row.id].team_size if row.id in known else 1),
                "waits": True,
                "state": TaskState.WAITING,
                "reason": "Imported, and not decided yet.",
                "would_start_at": None,
                "closed_at": None,
            }
            for row in rows
        ],
    )
    ensure_skills(tx, {skill for row in rows for skill in row.skills})
    tx.execute(delete(task_skills).where(task_skills.c.task == bindparam("of")), [{"of": row.id} for row in rows])
    tx.add_all(
        task_skills, [{"task": row.id, "skill": s} for row in rows for s in sorted({*map(skill_name, row.skills)})]
    )
    tx.add_all(task_events, [{"task": row.id, "at": tx.now, "text": f"Imported by {tx.actor.name}."} for row in rows])
