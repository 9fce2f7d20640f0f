"""The reports of people brought out. None is deleted: one that is struck out stays on the record, and can come back."""

from msgspec import Struct
from sqlalchemy import ColumnElement, select, update

from hub.core.errors import NotFound
from hub.core.language import N_
from hub.core.phrases import Phrase, phrase, sentences
from hub.core.requests import Done, Request, Serial
from hub.incident.notices import tell_responder
from hub.response.rescue.teams import get_team
from hub.response.rescue.worksites import get_worksite, out_since_count
from hub.store import Transaction
from hub.store.tables.rescue import rescue_reports, teams, worksites

# Within this time, two members of a team may well be reporting the same thing.
SAME_MOMENT_S = 15 * 60


class WhichReport(Request, kw_only=True):
    report: Serial


class Report(Struct):
    id: int
    worksite: str
    team: str
    team_name: str
    worksite_name: str
    assignment: int | None
    at: float
    reported_by: str
    rescued: int
    deceased: int
    deceased_confirmed: int
    left_min: float | None
    finished: bool
    notes: str
    struck_out: bool
    struck_why: str

    @property
    def people(self) -> tuple[int, int]:
        return self.rescued, self.deceased

    def phrase(self, key: str, **more: str) -> Phrase:
        facts = {"worksite": self.worksite_name, "rescued": self.rescued, "dead": self.deceased}
        return phrase(key, name=self.reported_by, **facts, **more)


def list_reports(tx: Transaction, *where: ColumnElement[bool]) -> list[Report]:
    names = teams.c.name.label("team_name"), worksites.c.name.label("worksite_name")
    query = select(rescue_reports, *names).join(teams).join(worksites).where(*where)
    return tx.all(Report, query.order_by(rescue_reports.c.at, rescue_reports.c.id))


def get_report(tx: Transaction, number: int) -> Report:
    for report in list_reports(tx, rescue_reports.c.id == number):
        return report
    raise NotFound(f"There is no report {number}.")


def strike_out(tx: Transaction, request: WhichReport) -> Done:
    """Strike out a report that was wrong or was sent twice. Its people no longer count."""
    news = N_("%(by)s struck out the report of %(rescued)s rescued and %(dead)s dead at %(worksite)s.")
    return _set_struck(tx, get_report(tx, request.report), news, f"By {tx.actor.name}.")


def restore(tx: Transaction, request: WhichReport) -> Done:
    """Count a report that was struck out."""
    news = N_("%(by)s counted the report of %(rescued)s rescued and %(dead)s dead at %(worksite)s after all.")
    return _set_struck(tx, get_report(tx, request.report), news, "")


def count_once(tx: Transaction, new: Report) -> Phrase | None:
    """Says what was done about a report that may repeat another of the same assignment.

    A worksite is finished once, so of two such reports only the larger counts, in whichever order they come.
    """
    same = (rescue_reports.c.assignment == new.assignment, rescue_reports.c.id != new.id, ~rescue_reports.c.struck_out)
    others = [
        old for old in list_reports(tx, *same) if min(old.rescued, new.rescued) or min(old.deceased, new.deceased)
    ]
    if new.finished and (finishes := [old for old in others if old.finished]):
        counted = max((*finishes, new), key=lambda report: report.people)
        repeats = [report for report in (*finishes, new) if report is not counted]
        for repeat in repeats:
            _store_struck(tx, repeat, f"The worksite was also reported finished by {counted.reported_by}.")
        twice = counted.phrase(
            N_(
                "%(worksite)s was reported finished twice. Only the report of %(name)s counts: %(rescued)s rescued and "
                "%(dead)s dead. If there were more, a coordinator can count both."
            )
        )
        left_out = N_("Not counted: the report of %(name)s, with %(rescued)s rescued and %(dead)s dead.")
        return sentences(twice, *(repeat.phrase(left_out) for repeat in repeats))
    for old in others:
        if old.people == new.people and old.reported_by != new.reported_by and abs(old.at - new.at) <= SAME_MOMENT_S:
            return new.phrase(
                N_(
                    "%(name)s and %(other)s each reported %(rescued)s rescued and %(dead)s dead at %(worksite)s. Both "
                    "count. If they are the same people, a coordinator must strike one out."
                ),
                other=old.reported_by,
            )
    return None


def check_total(tx: Transaction, report: Report) -> Phrase | None:
    """Asks for a check if more have now been brought out than were counted, whatever the worksite's state."""
    site, out = get_worksite(tx, report.worksite), out_since_count(tx, report.worksite)
    counted = round(site.recorded.confirmed + site.recorded.possible)
    if out <= counted or not any(report.people) or report.at < site.recorded.counted_at:
        return None
    key = N_("Brought out at %(worksite)s, alive or dead: %(out)s. Counted there: %(counted)s. Check the numbers.")
    query = phrase(key, worksite=site.name, out=out, counted=counted)
    if site.state == "open" and not (report.finished or site.confirmed or site.possible):
        return sentences(query, phrase(N_("By these numbers, nobody counts as trapped now.")))
    return query


def _set_struck(tx: Transaction, report: Report, key: str, why: str) -> Done:
    news = report.phrase(key, by=tx.actor.name)
    counted_at = tx.scalar(select(worksites.c.counted_at).where(worksites.c.id == report.worksite))
    if report.struck_out != bool(why):
        _store_struck(tx, report, why)
        if not why and (query := check_total(tx, report)):
            news = sentences(news, query)
        for member in get_team(tx, report.team).members:
            tell_responder(tx, member, news)
    if any(report.people) and report.at < counted_at:
        return Done(f"{news} The worksite was counted again since, so those trapped are unchanged: check its triage.")
    return Done(str(news))


def _store_struck(tx: Transaction, report: Report, why: str) -> None:
    one = update(rescue_reports).where(rescue_reports.c.id == report.id)
    tx.execute(one.values(struck_out=bool(why), struck_why=why))
