"""Search and rescue: the board, worksites, teams and settings."""

from hub.core.actor import COORDINATE, RESPOND, VIEW
from hub.core.requests import Id, Latitude, Longitude, Request
from hub.incident.roads import travel
from hub.planning.rescue.formulas import FORMULAS
from hub.response.rescue import command, layers, overview, progress, reports, teams, triage
from hub.response.rescue.assignments import STATE_WORDS
from hub.response.rescue.board import read_board, read_teams
from hub.response.rescue.forecast import survivors_chart
from hub.response.rescue.form import CATEGORIES, CHOICES, triage_form
from hub.response.rescue.history import HistoryOf, read_history
from hub.response.rescue.settings import RESCUE, rescue_settings, set_rescue_settings
from hub.response.rescue.worksites import get_worksite, trapped_in_words
from hub.response.sources import sources
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.web.frame import Area, Derived, Nav, browse, render

area = Area("rescue")

_WORKSITE_FIELDS = (
    *("id", "rank", "status.words", "planned_team", "stop.depart_at", "stop.survivors"),
    *(f"worksite.{name}" for name in ("name", "category", "fema_score", "alive", "left_min", "rescued")),
)
_TEAM_FIELDS = ("team.name", "status.words", "worksite.name")


class One(Request, kw_only=True):
    id: Id


class Prefill(Request, kw_only=True):
    """So that another page, such as a civilian's report, can start a triage."""

    name: str = ""
    lat: Latitude | None = None
    lon: Longitude | None = None
    possible: triage.People | None = None
    notes: str = ""


def _render(name: str, **values: object) -> str:
    words = {"CHOICES": CHOICES, "CATEGORIES": CATEGORIES, "STATE_WORDS": STATE_WORDS, "trapped": trapped_in_words}
    return render(f"rescue/{name}.html", section="/rescue", **words, **values)


def _history(tx: Transaction, of: HistoryOf) -> dict[str, object]:
    history, names = read_history(tx, of), ("team_name", "worksite_name")
    return {
        "stays": page_of_rows(history.assignments, browse("stays", per_page=10), (*names, "sent_at")),
        "reports": page_of_rows(history.reports, browse("reports", per_page=10), (*names, "at", "notes")),
    }


@area.page("/rescue", VIEW, Nav("Rescue", "People", 30))
def board_page(tx: Transaction) -> str:
    board = read_board(tx)
    return _render(
        "board",
        board=board,
        plain=[line.proposal for line in board.decisions if line.proposal and command.is_plain(line.proposal)],
        teams=page_of_rows(
            [t for t in board.teams if not t.team.stood_down], browse("teams", per_page=10), _TEAM_FIELDS
        ),
        queue=page_of_rows(board.queue, browse("queue", per_page=10), _WORKSITE_FIELDS),
        chart=survivors_chart(tx, board),
        settings=RESCUE.get(tx),
        basis=travel(tx).basis,
    )


@area.page("/rescue/worksites", VIEW)
def worksites_page(tx: Transaction) -> str:
    return _render("worksites", lines=page_of_rows(read_board(tx).worksites, browse("worksites"), _WORKSITE_FIELDS))


@area.page("/rescue/worksite", VIEW)
def worksite_page(tx: Transaction, asked: One) -> str:
    site, board = get_worksite(tx, asked.id), read_board(tx)
    line = next(line for line in board.worksites if line.id == site.id)
    return _render(
        "worksite",
        line=line,
        site=site,
        board=board,
        form=triage_form(tx),
        sources=sources(tx, "worksite", [site.id])[site.id],
        values=triage.form_values(tx, site.id),
        **_history(tx, HistoryOf(worksite=site.id)),
    )


@area.page("/rescue/triage", COORDINATE, live=False)
def triage_page(tx: Transaction, given: Prefill) -> str:
    return _render("triage", given=given, form=triage_form(tx))


@area.page("/rescue/teams", VIEW)
def teams_page(tx: Transaction) -> str:
    return _render("teams", lines=page_of_rows(read_teams(tx), browse("teams"), _TEAM_FIELDS))


@area.page("/rescue/teams/new", COORDINATE, live=False)
def new_team_page(tx: Transaction) -> str:
    return _render("new_team", candidates=teams.possible_members(tx))


@area.page("/rescue/team", VIEW)
def team_page(tx: Transaction, asked: One) -> str:
    team, board = teams.get_team(tx, asked.id), read_board(tx)
    return _render(
        "team",
        line=next(line for line in board.teams if line.id == team.id),
        team=team,
        board=board,
        candidates=teams.possible_members(tx, team.id),
        **_history(tx, HistoryOf(team=team.id)),
    )


@area.page("/rescue/settings", VIEW)
def settings_page(tx: Transaction) -> str:
    return _render("settings", settings=RESCUE.get(tx), formulas=FORMULAS)


area.query("/rescue", read_board, VIEW)
area.query("/rescue/history", read_history, VIEW)
area.query("/rescue/settings", rescue_settings, VIEW)
area.action("/rescue/settings", set_rescue_settings, COORDINATE, edits=[RESCUE])
area.action("/rescue/worksites/triage", triage.triage_worksite, COORDINATE | RESPOND)
area.action(
    "/rescue/worksites/revise", triage.revise_worksite, COORDINATE, edits=[Derived(triage.form_values, "worksite")]
)
area.action("/rescue/worksites/state", command.set_worksite_state, COORDINATE)
area.action("/rescue/worksites/heavy-equipment", command.mark_heavy_equipment, COORDINATE)
area.action("/rescue/teams/save", teams.save_team, COORDINATE, edits=[Derived(teams.form_values, "id")])
area.action("/rescue/teams/arrived", teams.team_arrived, COORDINATE)
area.action("/rescue/teams/send", command.send_team, COORDINATE)
area.action("/rescue/teams/recall", command.recall_team, COORDINATE)
area.action("/rescue/teams/stand-down", command.stand_down, COORDINATE)
area.action("/rescue/proposals/confirm", command.confirm_proposal, COORDINATE)
area.action("/rescue/proposals/confirm-many", command.confirm_listed, COORDINATE)
area.action("/rescue/proposals/refuse", command.keep_team, COORDINATE)
area.action("/rescue/assignments/step", progress.report_step, COORDINATE | RESPOND)
area.action("/rescue/assignments/report", progress.report_progress, COORDINATE | RESPOND)
area.action("/rescue/assignments/decline", progress.decline, COORDINATE | RESPOND)
area.action("/rescue/reports/strike-out", reports.strike_out, COORDINATE)
area.action("/rescue/reports/restore", reports.restore, COORDINATE)

area.layer("worksites", layers.worksite_layer)
area.layer("teams", layers.team_layer)
area.alerts.append(overview.alerts)
area.searches.append(overview.search)
area.sections.append((50, overview.section))
area.setup_steps.append((50, overview.setup_step))
area.phone_forms.append(triage_form)
