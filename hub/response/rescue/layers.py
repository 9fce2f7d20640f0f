"""Worksites and teams on the map."""

from hub.core.words import count, duration
from hub.incident.map_layers import Layer, Look, Marker, Shape, Tone
from hub.incident.positions import accuracy, latest
from hub.planning.geo import Point
from hub.response.rescue.board import WorksiteLine, read_board, read_teams
from hub.response.rescue.form import CATEGORIES
from hub.response.rescue.links import BOARD, team_url, worksite_url
from hub.response.rescue.worksites import trapped_in_words
from hub.store import Transaction

_CATEGORY_TONES: dict[str, Tone] = {"A": "bad", "B": "bad", "C": "warn", "D": "muted"}
_WORKSITE_LOOKS = {
    **{letter: Look(f"Waiting, {letter}", "worksite", _CATEGORY_TONES[letter], text=letter) for letter in CATEGORIES},
    "waiting": Look("Waiting", "worksite", "warn"),
    "taken": Look("Has a team", "worksite", "info", "half"),
    "on_hold": Look("On hold", "worksite", "muted", "alert"),
    "finished": Look("Finished", "worksite", "good", "check"),
}
_TEAM_LOOKS = {
    "free": Look("Free", "team", "warn", "empty"),
    "moving": Look("Sent", "team", "info", "arrow"),
    "working": Look("At a worksite", "team", "good", "full"),
    "away": Look("Expected or off shift", "team", "muted", "clock"),
    "way": Look("Going to", "line", "info"),
    "proposal": Look("Proposed", "dashes", "warn"),
}
_TEAM_LOOK = {"free": "free", "sent": "moving", "accepted": "moving", "arrived": "working", "digging": "working"}


def worksite_layer(tx: Transaction) -> Layer:
    lines = [line for line in read_board(tx).worksites if line.status.key not in ("cancelled", "unfound")]
    return Layer("worksites", "Worksites", _WORKSITE_LOOKS, [_worksite_marker(line) for line in lines])


def team_layer(tx: Transaction) -> Layer:
    layer = Layer("teams", "Rescue teams", _TEAM_LOOKS | accuracy.LOOK, [], [])
    own = latest(tx, "team")
    for line in read_teams(tx):
        team, site = line.team, line.worksite
        if team.stood_down:
            continue
        there = site is not None and site.assignment is not None and site.assignment.arrived_at is not None
        point: Point = site.point if site and there else team.point
        details = [line.status.words + (f": {site.name}" if site else "")]
        look = _TEAM_LOOK.get(line.status.key, "away")
        layer.markers.append(Marker(team.id, *point, team.name, look, details, team_url(team.id)))
        if (fix := own.get(team.id)) and fix.point == point:
            layer.shapes += accuracy.circle(team.id, team.name, point, fix.accuracy_m)
        for look, goal, words in (
            ("way", None if there else site, "is sent to"),
            ("proposal", line.proposed, "could go to"),
        ):
            if goal:
                label = f"{team.name} {words} {goal.name}"
                layer.shapes.append(Shape(f"{look}-{team.id}", [point, goal.point], label, look, url=BOARD))
    return layer


def describe(line: WorksiteLine) -> list[str]:
    site = line.worksite
    if site.state in ("finished", "cancelled"):
        return [f"{line.status.words}, {count(site.rescued, 'person', 'people')} rescued"]
    turn = f"{site.assignment.team_name}: {line.status.words.lower()}" if site.assignment else line.status.words
    return [
        f"Number {line.rank} in the queue" if line.rank else turn,
        f"Category {site.category}: {trapped_in_words(site)}",
        f"{duration(site.left_min * 60)} of digging left",
    ]


def _worksite_marker(line: WorksiteLine) -> Marker:
    site = line.worksite
    look = "taken" if site.assignment else line.status.key
    if look == "waiting" and site.category in CATEGORIES:
        look = site.category
    return Marker(site.id, *site.point, site.name, look, describe(line), worksite_url(site.id))
