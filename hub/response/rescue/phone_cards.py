"""A team's worksite, on the phone of each of its members."""

from collections import defaultdict

from sqlalchemy import select

from hub.core.language import _
from hub.core.phone_forms import Choice, Field
from hub.core.words import duration
from hub.response.assignments import FINISHED, Assignment, Stage, Step, Teammate
from hub.response.rescue.assignments import IS_OPEN
from hub.response.rescue.form import CHOICES
from hub.response.rescue.worksites import Worksite, list_worksites, trapped_in_words
from hub.response.sources import sources
from hub.store import Transaction
from hub.store.tables.civilians import reports
from hub.store.tables.rescue import rescue_reports, team_assignments, team_members, worksites
from hub.store.tables.responders import responders

follows = (team_assignments, team_members, worksites, rescue_reports, responders, reports)


def assignments(tx: Transaction) -> list[Assignment]:
    members = defaultdict(list)
    for member in tx.rows(select(team_members, responders.c.name, responders.c.phone).join(responders)):
        members[member.team].append(member)
    taken = tx.scalars(select(team_assignments.c.worksite).where(IS_OPEN))
    reported = sources(tx, "worksite", list(taken))
    return [
        Assignment(
            id=f"worksite-{sent.id}",
            responder=member.responder,
            kind="worksite",
            title=_("Rescue at %(worksite)s", worksite=site.name),
            details=_details(site) + [one.in_words for one in reported[site.id]],
            at=sent.sent_at,
            under_way=sent.state != "sent",
            urgent=True,
            point=site.point,
            teammates=[Teammate(other.name, other.phone) for other in members[sent.team] if other is not member],
            stage=sent.state,
            stages=_stages(sent.id, site),
        )
        for site in list_worksites(tx, worksites.c.id.in_(taken))
        if (sent := site.assignment)
        for member in members[sent.team]
    ]


def _details(site: Worksite) -> list[str]:
    recorded = site.recorded
    details = [
        _("Category %(category)s: %(people)s", category=site.category, people=trapped_in_words(site)),
        _("Digging left: about %(time)s", time=duration(site.left_min * 60)),
    ]
    if site.worked_min >= 1:
        details.append(_("Digging done: %(time)s", time=duration(site.worked_min * 60)))
    if site.rescued:
        details.append(_("Rescued so far: %(count)s", count=site.rescued))
    if recorded.risk != "unknown":
        details.append(_("Risk of further collapse: %(risk)s", risk=_(CHOICES["risk"][recorded.risk])))
    if recorded.material != "unknown":
        details.append(_(CHOICES["material"][recorded.material]))
    if recorded.heavy_equipment:
        details.append(_("Uses heavy equipment"))
    return [*details, recorded.notes] if recorded.notes else details


def _stages(assignment: int, site: Worksite) -> dict[str, Stage]:
    own: dict[str, str | int] = {"assignment": assignment}

    def onward(label: str, step: str) -> Step:
        return Step(label, "/rescue/assignments/step", own | {"step": step}, step, look="main")

    def give_up(label: str) -> Step:
        return Step(label, "/rescue/assignments/decline", own, FINISHED, [Field("reason", _("Why?"))], "danger")

    out = [
        Field("rescued", _("Rescued alive"), "number", most=10_000, help=_("Since your team's last report.")),
        Field("deceased", _("Found dead"), "number", most=10_000),
        Field("deceased_confirmed", _("Of the dead, how many had been confirmed alive?"), "number", most=10_000),
    ]
    counted = _("Counted before this report: %(people)s.", people=trapped_in_words(site))
    inside = Field("anyone_inside", _("Is anyone alive still inside?"), "yes-no", help=counted, insists=True)
    heavy = [Choice("", _("No change")), Choice("true", _("In use")), Choice("false", _("Not in use"))]
    outlook = [
        Field("hours_left", _("Hours of digging left"), "decimal", most=1000),
        Field("heavy_equipment", _("Heavy equipment"), "choice", "", choices=heavy),
    ]
    notes, report = Field("notes", _("Notes"), "note"), "/rescue/assignments/report"
    stop = give_up(_("We cannot go on"))
    return {
        "sent": Stage(_("New"), [onward(_("Accept"), "accepted"), give_up(_("Decline"))]),
        "accepted": Stage(_("On the way"), [onward(_("Arrived"), "arrived"), stop]),
        "arrived": Stage(
            _("Setting up"),
            [
                onward(_("Start digging"), "digging"),
                Step(_("New estimate"), report, own, None, [*outlook, notes]),
                stop,
            ],
        ),
        "digging": Stage(
            _("Digging"),
            [
                Step(_("Report progress"), report, own, None, [*out, *outlook, notes], "main"),
                Step(_("Worksite finished"), report, own | {"finished": "true"}, FINISHED, [*out, inside, notes]),
                stop,
            ],
        ),
    }
