"""Two teams' phones report late, twice and about the same people, while a coordinator moves teams and worksites.

Each report is on the record or shown to both sides, and the people at each worksite always add up.
"""

from collections import Counter
from contextlib import suppress
from random import Random

import pytest

from hub.core.errors import AidlineError
from hub.response.rescue import command, overview, reports
from hub.response.rescue.teams import NameTeam
from hub.response.rescue.worksites import list_worksites
from tests.support.field import Phone, send_twice, told

TEAMS = {"Alpha": ["Ana", "Ben"], "Bravo": ["Cy", "Dee"]}


class Run:
    def __init__(self, op, client_as, clock, seed):
        self.op, self.clock, self.rng, self.seen = op, clock, Random(seed), Counter()
        self.phones = [Phone(name, client_as(responder=name), clock) for names in TEAMS.values() for name in names]
        for team, members in TEAMS.items():
            op.team(team, members=members)
        self.sent = Counter()  # the people in all reports that the hub took
        self.scores = {}
        self.explained = Counter()  # by worksite: those whom the coordinator accounted for

    def coordinate(self):
        op, rng, team = self.op, self.rng, self.rng.choice(list(TEAMS))
        if not (
            waiting := [site.id for site in op.read(list_worksites) if site.state == "open" and not site.assignment]
        ):
            waiting = [op.worksite(rng.choice([0, 3, 8]), 4, possible=rng.choice([1, 4]))]
        if op.assignment(team) is None or rng.random() < 0.2:
            op.send(team, rng.choice(waiting))
            return
        site, recorded = rng.choice(op.read(list_worksites)), op.read(reports.list_reports)
        state, why = rng.choice(["open", "on_hold", "finished"]), rng.choice(["", "They walked out."])
        report = reports.WhichReport(report=rng.choice(recorded).id if recorded else 1)
        choice = rng.choice(["state", "strike", "recall", "members"])
        with suppress(AidlineError):
            if choice == "state":
                op.do(command.set_worksite_state, command.SetWorksiteState(worksite=site.id, state=state, why=why))
                self.explained[site.id] += (site.confirmed + site.unaccounted) * bool(why and state == "finished")
            elif choice == "strike":
                op.do(rng.choice([reports.strike_out, reports.restore]), report)
            elif choice == "recall":
                op.do(command.recall_team, NameTeam(team=team))
            else:
                op.team(team, members=TEAMS[team][: rng.choice([1, 2, 2])], shift_start=rng.choice([None, "06:00"]))

    def fill(self, step):
        rng, names = self.rng, {field["name"] for field in step.get("fields", ())}
        self.seen["notes"] += 1
        dead, note = rng.choice([0, 0, 2]), f"Note {self.seen['notes']}."
        values = {"rescued": rng.choice([0, 1, 2]), "deceased": dead, "deceased_confirmed": rng.choice([0, dead // 2])}
        values |= {"notes": note, "reason": note, "anyone_inside": rng.choice(["false", "false", "true"])}
        return {name: value for name, value in values.items() if name in names}

    def deliver(self, phone, pressed):
        op, values = self.op, pressed.values
        struck = {report.id for report in op.read(reports.list_reports) if report.struck_out}
        answer = send_twice(phone, pressed, op.store)
        self.seen[answer.status_code] += 1
        desk = told(op.store)
        if note := values.get("notes") or values.get("reason"):
            assert any(note in text for text in desk)
        if answer.status_code != 200:
            assert (answer.status_code, answer.json["error"]) == (403, "This assignment is another team's.")
            assert answer.json["error"] in desk[-1]
            assert not values.get("rescued") or f"rescued {values['rescued']}" in desk[-1]
            return
        self.sent.update({name: values.get(name, 0) for name in ("rescued", "deceased")})
        if {report.id for report in op.read(reports.list_reports) if report.struck_out} != struck:
            self.seen["finished twice"] += 1
            assert all("finished twice" in last for last in (desk[-1], told(op.store, phone.name)[-1]))

    def check(self):
        recorded, sites = self.op.read(reports.list_reports), self.op.read(list_worksites)
        for name in ("rescued", "deceased"):
            not_counted = sum(getattr(report, name) for report in recorded if report.struck_out)
            assert sum(getattr(site, name) for site in sites) + not_counted == self.sent[name]
        assert all(report.struck_why for report in recorded if report.struck_out)
        for site in sites:
            counted = [r for r in recorded if r.worksite == site.id and not r.struck_out]
            out = sum(r.rescued + r.deceased_confirmed for r in counted if r.at >= site.recorded.counted_at)
            # Everyone confirmed alive is out, is inside, is missing with an alert, or was accounted for by a person.
            left = site.confirmed + site.unaccounted
            assert left == max(site.recorded.confirmed - out - site.recorded.ruled_out, 0)
            assert site.recorded.ruled_out <= self.explained[site.id]
            closing = (site.id, site.recorded.state_at, site.recorded.closed_score)
            if site.state == "finished":
                assert self.scores.setdefault(closing, site.fema_score) == site.fema_score
        alerts = " ".join(alert.title for alert in self.op.read(overview.alerts))
        assert ("unaccounted for" in alerts) == any(site.unaccounted for site in sites)
        self.seen["unaccounted"] += "unaccounted for" in alerts

    def turn(self):
        rng, phone = self.rng, self.rng.choice(self.phones)
        if rng.random() < 0.4:
            self.coordinate()
        for _ in range(rng.choice([1, 3, 6])):
            if phone.cards:
                phone.press(rng, self.fill)
        if rng.random() < 0.6:
            while phone.outbox:
                self.deliver(phone, phone.outbox.pop(0))
            phone.look()
        self.clock.advance(rng.choice([0, 0, 60, 1800]))
        self.check()

    def both_finish(self):
        """Two members press the same button at once, with no signal."""
        team = self.rng.choice(list(TEAMS))
        if own := self.op.assignment(team):
            self.op.step(own.id, "digging")
            for phone in (phone for phone in self.phones if phone.name in TEAMS[team]):
                phone.look()
                if phone.cards:
                    phone.press(self.rng, self.fill, "Worksite finished")


@pytest.mark.parametrize("seed", range(2))
def test_every_report_is_kept_and_the_people_add_up(op, client_as, clock, seed):
    run = Run(op, client_as, clock, seed)
    for turn in range(70):
        run.turn()
        if turn % 10 == 5:
            run.both_finish()
    assert run.sent["rescued"] and run.seen["finished twice"] and run.seen["unaccounted"]
