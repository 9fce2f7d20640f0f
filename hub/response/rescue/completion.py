"""What follows when a team says that it has finished. Each function returns what both sides must be told, if anything.

`site` is the worksite as it was before the team's report.
"""

from hub.core.language import N_
from hub.core.phrases import Phrase, sentences
from hub.incident.notices import tell_coordinators
from hub.incident.settings import when
from hub.response.rescue.assignments import Assignment, end
from hub.response.rescue.command import mark_state
from hub.response.rescue.links import worksite_url
from hub.response.rescue.news import about
from hub.response.rescue.reports import SAME_MOMENT_S
from hub.response.rescue.teams import radio_reminder
from hub.response.rescue.triage import count_one_more
from hub.response.rescue.worksites import Worksite, get_worksite
from hub.store import Transaction

_SLACK_S = 2  # a phone gives its wait in whole seconds
_OVERTAKEN = N_("This was sent at %(time)s. What was decided or counted at %(worksite)s since then stands.")


def finish(tx: Transaction, assignment: Assignment, site: Worksite, *, is_searched: bool) -> Phrase | None:
    if site.state == "finished":
        return None
    time = when(tx, tx.happened_at)
    not_finished = about(assignment, N_("%(worksite)s is not marked as finished."))
    if assignment.state == "declined":
        key = N_("Another member of %(team)s has said that it could not finish there. A coordinator decides.")
        return sentences(not_finished, about(assignment, key))
    if (site.recorded.state_at or 0) > tx.happened_at or site.recorded.counted_at > tx.happened_at + _SLACK_S:
        return sentences(not_finished, about(assignment, _OVERTAKEN, time=time))
    inside = get_worksite(tx, site.id)
    mark_state(tx, site, "finished", about(assignment, N_("Finished by %(team)s.")), tx.happened_at)
    if (there := site.assignment) and there.team != assignment.team:
        key = "%(team)s reported %(worksite)s finished at %(time)s, so %(other)s is no longer needed there."
        news = about(assignment, key, time=time, other=there.team_name)
        reminder = radio_reminder(tx, [there.team]).strip()
        tell_coordinators(tx, sentences(news, reminder), worksite_url(site.id), urgent=True)
    if missing := round(inside.confirmed + (0 if is_searched else inside.possible)):
        key = N_("Counted at %(worksite)s and not brought out: %(num)s. A coordinator must know what became of them.")
        return about(assignment, key, num=missing)
    return None


def leave_unfinished(tx: Transaction, assignment: Assignment, site: Worksite) -> Phrase:
    """The word that someone is alive inside outweighs a teammate's that it is finished, but not a later team's."""
    why = about(assignment, N_("%(team)s has stopped at %(worksite)s with people still inside."))
    if assignment.ended_at is None:
        end(tx, assignment, "declined", why, tx.happened_at)
    if (site.recorded.state_at or 0) > tx.happened_at + SAME_MOMENT_S:
        return sentences(why, about(assignment, _OVERTAKEN, time=when(tx, tx.happened_at)))
    if site.state == "finished":
        mark_state(tx, site, "open", why, tx.now)
    left = get_worksite(tx, site.id)
    if left.state != "cancelled" and not left.confirmed + left.possible:
        count_one_more(tx, site.id)  # or no team would be proposed
    return why
