"""Coordinators, responders and the job act in random order, and the hub's promises hold throughout."""

from contextlib import suppress
from itertools import pairwise
from random import Random

import pytest

from hub.core.errors import AidlineError
from hub.incident.responders.duty import AddShift, SetDuty, add_shift, list_shifts, set_duty
from hub.incident.responders.roster import list_responders
from hub.planning.dispatch.policies import POLICIES
from hub.response.tasks.manual import AssignTask, assign_task
from hub.response.tasks.outcomes import CloseTask, cancel_task, finish_task
from hub.response.tasks.records import list_assignments, list_tasks
from hub.response.tasks.settings import DispatchSettings, set_dispatch
from hub.response.tasks.states import ACTIVE, PROMISED
from hub.response.tasks.submission import ChangeTask, WhichTask, change_task, take_window

PEOPLE = {"A": ["medic"], "B": ["medic", "driver"], "C": ["driver"], "D": ["diver", "medic"]}
STEPS = ["accept", "accept", "on_way", "on_way", "arrived", "arrived", "done", "decline", "help"]


def act(desk, rng):
    now, person, known = desk.minute(desk.clock.now), rng.choice(list(PEOPLE)), desk.do(list_tasks)
    opens = now + rng.choice([0, 0, 40])
    asked = {
        "name": "Task",
        "km": rng.randrange(15),
        "window": (opens, opens + rng.choice([45, 90, 200])),
        "skills": rng.sample(["medic", "driver"], rng.choice([0, 1, 1, 2])),
        "priority": rng.choice([1, 1, 2, 3]),
        "team_size": rng.choice([None, None, 2]),
    }
    if not known or rng.random() < 0.25:
        return desk.submit(**asked)
    task = rng.choice(known[-6:])
    holders = [a.responder for a in desk.do(list_assignments) if a.task == task.id]
    if holders and rng.random() < 0.55:
        return desk.step(rng.choice(holders[-3:]), task, rng.choice(STEPS))
    chosen = rng.sample(list(PEOPLE), rng.randint(1, 2))
    start = rng.choice([None, None, desk.moment(now + 20)])
    use_case, request = rng.choice(
        [
            (assign_task, AssignTask(task=task.id, responders=chosen, start=start, anyway=rng.random() < 0.5)),
            (change_task, ChangeTask(task=task.id, **desk.asked(**asked))),
            (take_window, WhichTask(task=task.id)),
            (rng.choice([cancel_task, finish_task]), CloseTask(task=task.id)),
            (set_duty, SetDuty(responder=person, on_duty=rng.random() < 0.6)),
            (add_shift, AddShift(responder=person, start=desk.moment(opens), end=desk.moment(opens + 70))),
        ]
    )
    return desk.do(use_case, request)


def check_states(desk):
    for task in desk.do(list_tasks):
        active = [member.responder for member in task.team if member.state in ACTIVE]
        assert bool(active) == (task.state in PROMISED)
        assert len(active) == len(set(active))
        assert (task.state == "under_way") == any(member.set_off for member in task.team)
        assert task.reason


def check_settled(desk):
    """Once the job is at rest, a promise is sound or is marked as at risk."""
    for _ in range(6):
        before = desk.store.versions()
        desk.watch.run(desk.store)
        if desk.store.versions() == before:
            break
    else:
        pytest.fail("The job keeps writing.")
    promised = [task for task in desk.do(list_tasks) if task.state in PROMISED]
    sound, shifts = [task for task in promised if not task.risk], desk.do(list_shifts)
    for task in sound:
        assert task.begun_at or task.ends_at <= task.latest_at + 120
        if not any(member.by_hand for member in task.team):
            assert set(task.skills) <= {skill for member in task.team for skill in PEOPLE[member.responder]}
            assert len(task.team) >= (task.team_size or 1)
    for person in desk.do(list_responders):
        holds = [(task, member) for task in promised for member in task.team if member.responder == person.id]
        assert person.on_duty or shifts[person.id] or not holds
        day = sorted((task.begins_at, task.ends_at) for task, member in holds if task in sound and not member.set_off)
        assert all(one[1] <= following[0] + 120 for one, following in pairwise(day))


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 16, 115])
def test_promises_hold_or_are_marked_at_risk(desk, seed):
    rng = Random(seed)
    desk.do(set_dispatch, DispatchSettings(policy=list(POLICIES)[-1 - seed % 4]))
    for name, skills in PEOPLE.items():
        desk.responder(name, rng.randrange(15), skills, phone=name != "C")
    for _ in range(12):
        for _ in range(4):
            with suppress(AidlineError):
                act(desk, rng)
            check_states(desk)
        desk.clock.advance(rng.choice([0, 4, 12, 30]) * 60)
        check_settled(desk)
