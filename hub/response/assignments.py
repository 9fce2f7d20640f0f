"""What a phone shows, as data. A phone that holds an assignment can go through all its stages with no signal.

A step posts its `values` and `fields` as a form to its `action`, an API action that is open to responders. If the
step is out of date by the time it arrives, that action raises `Conflict`, and both sides are told why.
"""

from collections.abc import Mapping
from typing import Literal

from msgspec import Struct

from hub.core.phone_forms import Field
from hub.planning.geo import Point


class Step(Struct, omit_defaults=True):
    """A button. `then` names the stage that follows: `FINISHED` ends the assignment, and None keeps the stage."""

    label: str
    action: str
    values: Mapping[str, str | int | float]
    then: str | None = None
    fields: list[Field] = []
    look: Literal["main", "plain", "danger"] = "plain"


FINISHED = "finished"


class Stage(Struct):
    label: str
    steps: list[Step]
    point: Point | None = None  # where to go in this stage, if not to the assignment's point


class Teammate(Struct):
    name: str
    phone: str = ""


class Assignment(Struct, kw_only=True):
    """`id` is unique among all sources, as in "task-12". The queue holds what is `under_way` first, then by `at`."""

    id: str
    responder: str
    kind: Literal["task", "delivery", "worksite"]
    title: str
    details: list[str] = []
    at: float
    under_way: bool = False
    urgent: bool = False
    point: Point | None = None
    teammates: list[Teammate] = []
    stage: str
    stages: dict[str, Stage]
