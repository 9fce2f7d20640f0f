"""Phones report late, twice and against each other, while a coordinator and the job change the tasks.

Each report is applied, or refused with its true reason and shown to the coordinators. No note is lost.
"""

from collections import Counter
from contextlib import suppress
from random import Random

import pytest

from hub.core.errors import AidlineError
from hub.incident.responders.duty import SetDuty, set_duty
from hub.response.help.calls import open_calls
from hub.response.tasks.manual import AssignTask, assign_task
from hub.response.tasks.outcomes import CloseTask, cancel_task, finish_task
from hub.response.tasks.records import get_task, history, list_assignments, list_tasks
from hub.response.tasks.states import ACTIVE, OPEN, PROGRESS, PROMISED
from hub.response.tasks.steps import TakeStep, take_step
from hub.response.tasks.submission import ChangeTask, change_task
from tests.support.field import Phone, send_twice, told

REACHES = {"accept": "accepted", "on_way": "on_way", "arrived": "arrived"}
# What a phone may be told, by what became of its assignment.
TRUE_OF = {
    "declined": "was declined",
    "taken_off": "A coordinator took you off",
    "unanswered": "no answer came in time",
    "off_duty": "you went off duty",
    "handed_over": "was reassigned",
    "displaced": "more urgent work",
    "cancelled": "was cancelled",
}


class Run:
    def __init__(self, desk, client_as, seed):
        self.desk, self.rng, self.seen = desk, Random(seed), Counter()
        for name in "ABC":
            desk.responder(name, self.rng.randrange(10))
        self.phones = [Phone(name, client_as(responder=name), desk.clock) for name in "ABC"]
        self.claimed = set()  # the assignments whose holders said anything but no
        self.calls = []

    def asked(self, name):
        now, rng = self.desk.minute(self.desk.clock.now), self.rng
        more = {"priority": rng.choice([1, 1, 3]), "team_size": rng.choice([None, None, 2])}
        return {"name": name, "km": rng.choice([2, 9]), "window": (now, now + 300), **more}

    def coordinate(self):
        desk, rng = self.desk, self.rng
        tasks = desk.do(list_tasks)
        if len(unfinished := [task for task in tasks if task.state in OPEN]) < 3:
            desk.submit(**self.asked(f"Task {len(tasks)}"))
            return
        task, person = rng.choice(unfinished), rng.choice("ABC")
        choices = [
            (assign_task, AssignTask(task=task.id, responders=[person], anyway=True)),
            (change_task, ChangeTask(task=task.id, **desk.asked(**self.asked(task.name)))),
            (rng.choice([cancel_task, finish_task]), CloseTask(task=task.id)),
            (set_duty, SetDuty(responder=person, on_duty=rng.random() < 0.7)),
            *((take_step, TakeStep(assignment=member.id, step="decline")) for member in task.team[:1]),
        ]
        with suppress(AidlineError):
            desk.do(*rng.choice(choices))

    def note(self, step):
        self.seen["notes"] += 1
        return {"note": f"Note {self.seen['notes']}."} if step.get("fields") else {}

    def deliver(self, phone, pressed):
        desk, step, note = self.desk, pressed.values["step"], pressed.values.get("note")
        [sent] = [one for one in desk.do(list_assignments) if one.id == pressed.values["assignment"]]
        before = desk.do(get_task, sent.task)
        answer = send_twice(phone, pressed, desk.store)
        task = desk.do(get_task, sent.task)
        held = next((member for member in task.team if member.responder == phone.name), None)
        events = " ".join(event.text for event in desk.do(history, task.id))
        self.seen[step, answer.status_code] += 1
        if answer.status_code == 409:
            why = answer.json["error"]
            is_moved = float(pressed.values.get("moved_at", "inf")) < (task.moved_at or 0)
            assert is_moved if "has been moved" in why else TRUE_OF[sent.state] in why
            assert task == before
            assert f"{phone.name} sent “{pressed.label}”, which was not applied" in told(desk.store)[-1]
            assert why in told(desk.store)[-1]
        elif step == "help":
            self.calls.append(note)
        elif step == "done":
            assert (answer.status_code, task.state, held.state) == (200, "done", "done")
        elif step == "decline":
            assert answer.status_code == 200
            assert held is None or task.state == "done"
        else:
            assert answer.status_code == 200
            assert task.state == "done" or PROGRESS.index(held.state) >= PROGRESS.index(REACHES[step])
        if step not in ("decline", "help"):
            self.claimed.add((task.id, phone.name))
        if note:
            assert note in events
            assert step == "help" or any(note in text for text in told(desk.store))

    def check(self):
        assert [call.note for call in self.desk.do(open_calls)] == self.calls
        for task in self.desk.do(list_tasks):
            assert any(member.state in ACTIVE for member in task.team) == (task.state in PROMISED)
            assert len({member.responder for member in task.team}) == len(task.team)
            assert all((task.id, m.responder) in self.claimed for m in task.team if m.state != "offered")

    def turn(self):
        rng, phone = self.rng, self.rng.choice(self.phones)
        if rng.random() < 0.4:
            self.coordinate()
        for _ in range(rng.choice([1, 2, 4])):
            if phone.cards:
                phone.press(rng, self.note)
        if rng.random() < 0.5:
            while phone.outbox:
                self.deliver(phone, phone.outbox.pop(0))
            phone.look()
        if rng.random() < 0.25:
            self.desk.wait(rng.choice([1, 12]))
        self.check()


@pytest.mark.parametrize("seed", range(2))
def test_every_report_is_applied_or_kept_with_its_true_reason(desk, client_as, seed):
    run = Run(desk, client_as, seed)
    for _ in range(60):
        run.turn()
    assert {status for key in run.seen if key != "notes" for status in key[1:]} == {200, 409}
    assert run.seen["done", 200]
