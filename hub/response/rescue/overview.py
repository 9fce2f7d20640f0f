"""Search and rescue on the first page, in the search and in the situation report."""

from sqlalchemy import select

from hub.core.overview import Alert, Figure, Hit, Level, Section, SetupStep
from hub.core.words import count, duration, listed
from hub.response.rescue.board import decisions, read_board, read_teams
from hub.response.rescue.layers import describe
from hub.response.rescue.links import BOARD, team_url, worksite_url
from hub.response.rescue.worksites import list_worksites, may_be_unaccounted, trapped_in_words
from hub.store import Transaction
from hub.store.pagination import matches
from hub.store.tables.rescue import rescue_left_out, teams, worksites

UNANSWERED_S = 600


def alerts(tx: Transaction) -> list[Alert]:
    lines, found = read_teams(tx), []

    def add(level: Level, names: list[str], one: str, many: str, advice: str) -> None:
        if len(names) == 1:
            found.append(Alert(level, f"{names[0]} {one}", advice, BOARD))
        elif names:
            found.append(Alert(level, f"{len(names):,} {many}", f"{listed(names, 3)}. {advice}", BOARD))

    sites = list_worksites(tx, (worksites.c.state == "on_hold") | may_be_unaccounted())
    advice = "They were confirmed alive, and not brought out. Reopen it, or say what became of them."
    missing = [f"{site.name} ({site.unaccounted:g})" for site in sites if site.unaccounted]
    add(
        "urgent",
        missing,
        "is finished with people unaccounted for",
        "worksites are finished with people unaccounted for",
        advice,
    )
    held = [f"{site.name} ({trapped_in_words(site)})" for site in sites if site.state == "on_hold"]
    add("warning", held, "is on hold", "worksites are on hold", "No team is proposed until someone reopens it.")
    moving = [line.team.name for line in decisions(lines) if line.worksite]
    gain = sum(line.proposal.gain for line in lines if line.proposal)
    advice = f"Redeploying gains {gain:.1f} expected survivors. Confirm it or turn it down."
    add("urgent", moving, "could save more at another worksite", "teams could save more elsewhere", advice)
    free = [line.team.name for line in decisions(lines) if not line.worksite]
    add("urgent", free, "is waiting to be sent", "rescue teams are waiting to be sent", "Confirm or overrule.")
    advice = "No team can reach and finish the digging in time. Add a team, open a route, or send one yourself."
    add("warning", _unplanned(tx), "is in no team's plan", "worksites are in no team's plan", advice)
    taken = [(line, site, site.assignment) for line in lines if (site := line.worksite) and site.assignment]
    silent = [
        line.team.name for line, _, sent in taken if line.status.key == "sent" and tx.now - sent.sent_at > UNANSWERED_S
    ]
    add("warning", silent, "has not accepted its worksite", "teams have not accepted their worksites", "Ask by radio.")
    late = [site.name for _, site, _ in taken if site.overdue]
    add("warning", late, "is past its estimate", "worksites are past their estimates", "Ask how many hours are left.")
    return found


def _unplanned(tx: Transaction) -> list[str]:
    found = worksites.c.state == "open", worksites.c.found_at <= tx.now
    sites = list_worksites(tx, *found, worksites.c.id.in_(select(rescue_left_out.c.worksite)))
    return [site.name for site in sites if site.alive and not site.assignment]


def search(tx: Transaction, words: str, limit: int) -> list[Hit]:
    board = read_board(tx)
    hits = [
        Hit(
            "Team",
            line.team.name,
            line.status.words + (f": {line.worksite.name}" if line.worksite else ""),
            team_url(line.id),
        )
        for line in board.teams
        if matches(words, line.id, line.team.name, *line.team.members.values())
    ]
    hits += [
        Hit("Worksite", line.worksite.name, ". ".join(describe(line)), worksite_url(line.id))
        for line in board.worksites
        if matches(words, line.id, line.worksite.name, line.worksite.recorded.notes)
    ]
    return hits[:limit]


def section(tx: Transaction) -> Section:
    board = read_board(tx)
    states = [line.status.key for line in board.worksites]
    active = [line for line in board.teams if not line.team.stood_down]
    figures = [
        Figure("People rescued", board.rescued, f"{board.deceased:,} found dead"),
        Figure("Trapped and alive", round(board.alive), f"estimate; the plan reaches {board.expected:,.0f}"),
        Figure(
            "Worksites waiting",
            len(board.queue),
            f"{states.count('finished'):,} finished, {states.count('on_hold'):,} on hold",
        ),
        Figure(
            "Teams with a worksite", sum(bool(line.worksite) for line in active), f"of {count(len(active), 'team')}"
        ),
    ]
    unfinished = [line for line in board.worksites if line.worksite.alive and line.status.key != "unfound"]
    rows: list[list[int | str]] = [
        [
            site.name,
            site.category,
            round(site.alive),
            duration(site.left_min * 60),
            site.assignment.team_name if site.assignment else line.status.words,
        ]
        for line in sorted(unfinished, key=lambda line: -line.worksite.alive)[:5]
        for site in [line.worksite]
    ]
    return Section("Search and rescue", BOARD, figures, ["Worksite", "Category", "Alive", "Digging left", "Team"], rows)


def setup_step(tx: Transaction) -> SetupStep:
    why = "If people are trapped in buildings, the hub proposes which worksite each team digs next."
    return SetupStep("Add rescue teams", why, f"{BOARD}/teams", bool(tx.row(select(teams.c.id))), optional=True)
