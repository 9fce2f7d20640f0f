"""Tasks and responders on the map."""

from collections.abc import Iterable

from hub.core.words import duration
from hub.incident.map_layers import Layer, Look, Marker
from hub.incident.positions import accuracy
from hub.incident.settings import clock_time, zone
from hub.planning.geo import Point
from hub.response.tasks.changes import task_url
from hub.response.tasks.lists import SHOWN, task_lines
from hub.response.tasks.records import Task
from hub.response.tasks.roll_call import ResponderLine, Status, responder_url
from hub.store import Transaction

_TASK_LOOKS = {
    "risk": Look("Task at risk", "task", "bad", "alert"),
    "waiting": Look("Task waiting", "task", "warn", "question"),
    "assigned": Look("Task assigned", "task", "info", "clock"),
    "under_way": Look("Task under way", "task", "good", "arrow"),
}
_RESPONDER_LOOKS = {
    "help": Look("Responder needs help", "responder", "bad", "alert"),
    "silent": Look("Responder not answering", "responder", "warn", "question"),
    "busy": Look("Responder busy", "responder", "info", "arrow"),
    "free": Look("Responder free", "responder", "good", "check"),
}
_LOOK_OF: dict[Status, str] = {"Needs help": "help", "Not answering": "silent", "Free": "free"}


def tasks_layer(tx: Transaction) -> Layer:
    time_zone, markers = zone(tx), []
    for line in task_lines(tx, SHOWN["open"]):
        plan = f"{line.who}, at {clock_time(line.begins_at, tx.now, time_zone)}" if line.begins_at else line.reason
        details = list(filter(None, (plan, line.risk, line.skills)))
        look = "risk" if line.risk else line.state
        markers.append(Marker(line.id, line.lat, line.lon, line.name, look, details, task_url(line.id)))
    return Layer("tasks", "Tasks", _TASK_LOOKS, markers)


def responders_layer(people: Iterable[ResponderLine], now: float) -> Layer:
    """Where people are while off duty is their own business."""
    layer = Layer("responders", "Responders", _RESPONDER_LOOKS | accuracy.LOOK, [], [])
    for line in people:
        if line.lat is None or line.lon is None or line.status == "Off duty":
            continue
        age = f"Position from {duration(max(60, now - (line.located_at or 0)))} ago"
        details = [
            ": ".join(filter(None, (line.status, line.doing))),
            *filter(None, [", ".join(line.skills), line.phone]),
            ", ".join(filter(None, (age, accuracy.in_words(line.accuracy_m)))),
        ]
        look = _LOOK_OF.get(line.status, "busy")
        layer.markers.append(Marker(line.id, line.lat, line.lon, line.name, look, details, responder_url(line.id)))
        layer.shapes += accuracy.circle(line.id, line.name, Point(line.lat, line.lon), line.accuracy_m)
    return layer


def one_task_layer(task: Task) -> Layer:
    return Layer("task", "", {"task": Look("Task", "task")}, [Marker(task.id, task.lat, task.lon, task.name, "task")])
