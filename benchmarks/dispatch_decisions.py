"""How long the hub takes to answer a task, with 200 responders and 2,000 promised tasks.

Each answer is the whole use case on SQLite: reading the board, deciding, and storing the promise durably. Every policy
starts from the same store and gets the same tasks, among them teams, priorities and some that cannot be served.
"""

import shutil
import time
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.report import figure, percentile
from hub.app.service.parts import collect_garbage_less_often
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.incident.responders.skills import ensure_skills
from hub.planning.dispatch.model import Board, Placement, Policy, Task
from hub.planning.dispatch.policies import POLICIES
from hub.planning.geo import Point, km
from hub.planning.travel import DETOUR_FACTOR, TRUCK_SPEED_KMH
from hub.response.tasks.monitor import TaskMonitor
from hub.response.tasks.settings import DispatchSettings, set_dispatch
from hub.response.tasks.submission import SubmitTask, submit_task
from hub.store import Store, Transaction
from hub.store.tables.tasks import task_assignments, task_skills, tasks

RESPONDERS, TASKS_EACH, ANSWERS = 200, 10, 100
SKILLS = ["medic", "driver", "boat", "engineer", "diver", "interpreter"]
NOW = 1_800_000_000.0


def somewhere(rng: Random, near: Point | None = None) -> Point:
    """In a city 30 km across, or within a few km of `near`."""
    (lat, lon), reach = (near, 0.03) if near else ((21.17, 72.83), 0.14)
    return Point(lat + rng.uniform(-reach, reach), lon + rng.uniform(-reach, reach))


def fill(tx: Transaction) -> None:
    """Everyone's day is booked nearly back to back, so that most new tasks fit only if others move."""
    rng = Random(0)
    ensure_skills(tx, SKILLS)
    for number in range(RESPONDERS):
        point, skills, free_at = somewhere(rng), rng.sample(SKILLS, 2), tx.now
        new = SaveResponder(name=f"Responder {number}", skills=skills, on_duty=True, lat=point.lat, lon=point.lon)
        responder = save_responder(tx, new).id
        for stop in range(TASKS_EACH):
            task, before, point, minutes = f"T{number}-{stop}", point, somewhere(rng, point), rng.uniform(20, 60)
            leg = km(before, point) * DETOUR_FACTOR / TRUCK_SPEED_KMH * 60
            start = free_at + (leg + rng.uniform(0, 10)) * 60
            free_at = start + minutes * 60
            window = {"earliest_at": start - rng.uniform(0, 3600), "latest_at": free_at + rng.uniform(0, 3600)}
            planned = {"state": "assigned", "promised": True, "start_at": start, "expected_at": start}
            tx.add(
                tasks,
                id=task,
                name=task,
                arrived_at=tx.now,
                duration_min=minutes,
                **point._asdict(),
                **window,
                **planned,
            )
            tx.add(task_skills, task=task, skill=rng.choice(skills))
            held = {"state": "offered", "assigned_at": tx.now, "changed_at": tx.now, "travel_min": leg}
            tx.add(task_assignments, task=task, responder=responder, **held)


def requests() -> Iterator[SubmitTask]:
    rng = Random(1)
    for number in range(ANSWERS):
        opens, minutes, team = NOW + rng.uniform(0, 6 * 3600), rng.uniform(20, 60), rng.random() < 0.15
        yield SubmitTask(
            name=f"New {number}",
            **somewhere(rng)._asdict(),
            duration_min=minutes,
            earliest=datetime.fromtimestamp(opens, UTC),
            latest=datetime.fromtimestamp(opens + (minutes + rng.uniform(5, 120)) * 60, UTC),
            skills=rng.sample(SKILLS, 3 if team else 1),
            priority=rng.choices([1, 2, 3], [85, 10, 5])[0],
        )


class Timed:
    """A policy that adds up its own processor time."""

    def __init__(self, policy: Policy) -> None:
        self._policy, self.summary, self.seconds = policy, policy.summary, 0.0

    def place(self, board: Board, task: Task, rng: Random) -> Placement | None:
        began = time.process_time()
        placement = self._policy.place(board, task, rng)
        self.seconds += time.process_time() - began
        return placement


def measure(store: Store, policy: str) -> None:
    with store.write() as tx:
        set_dispatch(tx, DispatchSettings(policy=policy))
    wall, processor, deciding, states = [], [], [], Counter[str]()
    for request in requests():
        began, used, timed = time.perf_counter(), time.process_time(), Timed(POLICIES[policy])
        with patch.dict(POLICIES, {policy: timed}), store.write() as tx:
            states[submit_task(tx, request).state] += 1
        wall.append((time.perf_counter() - began) * 1000)
        processor.append((time.process_time() - used) * 1000)
        deciding.append(timed.seconds * 1000)
    figure(f"Answer to a task, {policy}, p95", percentile(wall, 0.95), "ms", most=100)
    figure(f"Answer to a task, {policy}, p95 of processor time", percentile(processor, 0.95), "ms")
    figure(f"The policy alone, {policy}, p95 of processor time", percentile(deciding, 0.95), "ms")
    figure(f"Accepted by {policy}, of {ANSWERS}", states["assigned"])


def main() -> None:
    collect_garbage_less_often()  # as the hub does
    with TemporaryDirectory() as folder:
        template = Path(folder, "template")
        with Store(template, clock=lambda: NOW) as store, store.write() as tx:
            fill(tx)
        for policy in list(POLICIES):
            with Store(shutil.copytree(template, Path(folder, policy)), clock=lambda: NOW) as store:
                measure(store, policy)
        with Store(template, clock=lambda: NOW) as store:
            began = time.perf_counter()
            TaskMonitor().run(store)
            figure("Forecast of all promises", (time.perf_counter() - began) * 1000, "ms")


if __name__ == "__main__":
    main()
