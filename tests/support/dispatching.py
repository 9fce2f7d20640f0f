"""A hub with responders on one straight road, for tests of tasks."""

from datetime import UTC, datetime

from hub.core.actor import Actor, Role
from hub.incident.access.credentials import Kind, issue
from hub.incident.notices import unseen, unseen_by_responders
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.incident.responders.skills import ensure_skills
from hub.incident.roads.travel_times import Speeds, set_speeds
from hub.planning.geo import Point
from hub.response.tasks.monitor import TaskMonitor
from hub.response.tasks.records import get_task, list_assignments
from hub.response.tasks.steps import TakeStep, take_step
from hub.response.tasks.submission import SubmitTask, submit_task

KM_PER_DEGREE = 111.19508


def at_km(km):
    return Point(10 + km / KM_PER_DEGREE, 20)


class Desk:
    """Everyone goes 1 km a minute. Times are minutes from when the desk was made."""

    def __init__(self, store, clock):
        self.store, self.clock, self.zero, self.watch = store, clock, clock.now, TaskMonitor()
        self.do(set_speeds, Speeds(speed_kmh=60, detour=1))
        self.do(ensure_skills, ["medic", "driver", "diver"])

    def do(self, use_case, *arguments):
        with self.store.write() as tx:
            return use_case(tx, *arguments)

    def moment(self, minute):
        return datetime.fromtimestamp(self.zero + minute * 60, UTC)

    def minute(self, at):
        return round((at - self.zero) / 60, 1)

    def responder(self, name, km=0, skills=("medic",), *, phone=True, on_duty=True):
        where = {} if km is None else at_km(km)._asdict()
        self.do(save_responder, SaveResponder(id=name, name=name, skills=list(skills), on_duty=on_duty, **where))
        if phone:
            self.do(lambda tx: issue(tx, Kind.PHONE, responder=name, label="test"))

    def asked(self, name, km, window=(0, 240), minutes=30, skills=("medic",), **more):
        earliest, latest = map(self.moment, window)
        times = {"earliest": earliest, "latest": latest, "duration_min": minutes}
        return {"name": name, "skills": list(skills), **times, **at_km(km)._asdict(), **more}

    def submit(self, *arguments, **more):
        return self.do(submit_task, SubmitTask(**self.asked(*arguments, **more)))

    def task(self, answer):
        return self.do(get_task, answer.id)

    def team(self, answer):
        return sorted(member.responder for member in self.task(answer).team)

    def assignment(self, responder, answer):
        """Their newest for the task, ended or not."""
        return [a for a in self.do(list_assignments) if (a.task, a.responder) == (answer.id, responder)][-1]

    def step(self, responder, answer, *steps, note=""):
        assignment = self.assignment(responder, answer).id
        for step in steps:
            with self.store.write(Actor(responder, Role.RESPONDER, responder=responder)) as tx:
                done = take_step(tx, TakeStep(assignment=assignment, step=step, note=note))
        return done

    def wait(self, minutes=0):
        """Lets time pass, then runs the job twice, as its own changes would make it."""
        self.clock.advance(minutes * 60)
        self.watch.run(self.store)
        self.watch.run(self.store)

    def notices(self, responder=None):
        told = self.do(unseen_by_responders).get(responder, []) if responder else self.do(unseen)
        return " | ".join(notice.text for notice in told)
