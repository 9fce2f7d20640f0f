"""Which of a phone's buttons each reply presses."""

from collections.abc import Callable, Iterable, Mapping

from msgspec import Struct

from hub.core.requests import Done
from hub.links.texts.replies import Reply
from hub.response.assignments import FINISHED, Assignment, Stage, Step
from hub.store import Transaction

Perform = Callable[[Transaction, str, Mapping[str, str]], Done]
"""Runs an action of the API, such as "/tasks/step", with a form's fields."""

# By the names in the public API, which never change.
_REPLIES: dict[str, Reply] = {
    "accept": "accept",
    "accepted": "accept",
    "decline": "decline",
    "on_way": "go",
    "depart": "go",
    "arrive": "arrived",
    "arrived": "arrived",
    "digging": "start",
    "done": "done",
    "deliver": "done",
    "finished": "done",
    "return": "back",
}


class TextStep(Struct):
    """`note` names the field, if any, for the rest of the reply. `ends` says that the assignment is over after it."""

    action: str
    values: dict[str, str]
    note: str = ""
    ends: bool = False

    @property
    def books_in_full(self) -> bool:
        """It says that all the goods have moved, or that a worksite needs no more work."""
        return "finished" in self.values or self.values.get("event") in ("depart", "deliver", "return")


def steps_by_reply(assignment: Assignment) -> dict[Reply, TextStep]:
    """From all stages, since a reply may skip some or come late. The use case judges that, as it does for a phone."""
    found: dict[Reply, TextStep] = {}
    for reply, step in _replies(assignment.stages.values()):
        values = {name: str(value) for name, value in step.values.items()}
        chosen = found.setdefault(reply, TextStep(step.action, values, ends=step.then == FINISHED))
        if (chosen.action, chosen.values) == (step.action, values) and not chosen.note:
            chosen.note = next((field.name for field in step.fields if field.name in ("note", "notes", "reason")), "")
    return found


def loss_fields(assignment: Assignment, losses: Mapping[str, int]) -> dict[str, str]:
    """The fields of a short delivery. There are none for several items, since a bare number does not say of which."""
    steps = [step for reply, step in _replies(assignment.stages.values()) if reply == "done"]
    names = {field.name for step in steps for field in step.fields}
    fields = {name: str(units) for kind, units in losses.items() for name in names if name.startswith(f"{kind}.")}
    return fields if len(fields) == len(losses) else {}


def replies_ahead(assignment: Assignment) -> set[Reply]:
    """Those of the present stage, and of every stage that can follow it."""
    names = [assignment.stage]
    for name in names:
        steps = assignment.stages[name].steps
        names += {step.then for step in steps if step.then and step.then in assignment.stages} - set(names)
    return {reply for reply, _ in _replies(assignment.stages[name] for name in names)}


def _replies(stages: Iterable[Stage]) -> list[tuple[Reply, Step]]:
    steps = [step for stage in stages for step in stage.steps if not any(field.required for field in step.fields)]
    named = [(reply, step) for step in steps if (reply := _REPLIES.get(_name(step)))]
    # Whatever else completes the work, such as setting off from a stop that only loads, also answers to "done".
    last = [step for step in steps if step.then == FINISHED and _REPLIES.get(_name(step)) not in ("decline", "back")]
    return named + [("done", step) for step in last]


def _name(step: Step) -> str:
    if "finished" in step.values:
        return "finished"
    return str(step.values.get("step") or step.values.get("event") or step.action.rpartition("/")[2])
