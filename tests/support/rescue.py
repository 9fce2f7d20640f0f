"""An operation that a test runs through the use cases."""

from hub.core.actor import HUB
from hub.response.rescue import command, progress
from hub.response.rescue.assignments import open_for_team
from hub.response.rescue.plan import standing_proposals
from hub.response.rescue.proposals import replan
from hub.response.rescue.teams import SaveTeam, save_team
from hub.response.rescue.triage import Triage, triage_worksite
from hub.response.rescue.worksites import get_worksite


class Operation:
    def __init__(self, store):
        self.store = store
        self.worksites = 0

    def do(self, use_case, *request, actor=HUB, at=None):
        with self.store.write(actor) as tx:
            tx.happened_at = at or tx.now
            return use_case(tx, *request)

    def read(self, query, *arguments):
        with self.store.read() as tx:
            return query(tx, *arguments)

    def team(self, name, **given):
        return self.do(save_team, SaveTeam(**{"id": name, "name": name, "lat": 21.17, "lon": 72.83} | given)).id

    def worksite(self, confirmed, hours, **given):
        self.worksites += 1
        defaults = {"lat": 21.17 + self.worksites / 1000, "lon": 72.84, "confirmed": confirmed, "hours": hours}
        return self.do(triage_worksite, Triage(**defaults | given)).id

    def site(self, worksite):
        return self.read(get_worksite, worksite)

    def assignment(self, team):
        return self.read(open_for_team, team)

    def proposals(self):
        replan(self.store)
        return self.read(standing_proposals)

    def send(self, team, worksite, **given):
        return self.do(command.send_team, command.SendTeam(team=team, worksite=worksite, **given)).id

    def confirm(self, team, worksite):
        return self.do(command.confirm_proposal, command.ConfirmProposal(team=team, worksite=worksite))

    def step(self, assignment, step, **how):
        return self.do(progress.report_step, progress.ReportStep(assignment=assignment, step=step), **how)

    def dig(self, team, worksite):
        assignment = self.send(team, worksite)
        self.step(assignment, "digging")
        return assignment

    def report(self, assignment, at=None, actor=HUB, **said):
        request = progress.ReportProgress(assignment=assignment, **said)
        return self.do(progress.report_progress, request, at=at, actor=actor)
