"""A form as data, which a phone can draw and fill in with no signal."""

from typing import Any, Literal

from msgspec import Struct


class Choice(Struct):
    value: str
    label: str


class Field(Struct, omit_defaults=True):
    """A "position" is sent as `lat` and `lon`. Dots in a name reach inside the request: `lines.0.damaged`.

    A phone does not send a form until the fields that it `insists` on are answered. A reply by text does without them.
    """

    name: str
    label: str
    kind: Literal["number", "decimal", "text", "note", "choice", "yes-no", "position"] = "text"
    value: str | float | None = None
    required: bool = False
    choices: list[Choice] = []
    most: float | None = None
    help: str = ""
    insists: bool = False


class Preview(Struct):
    """A script whose `preview(values, data)` says what a form comes to while it is filled in. Phones must cache it."""

    module: str
    data: dict[str, Any]


class PhoneForm(Struct):
    """Something that any responder can report, with or without a signal."""

    title: str
    action: str
    fields: list[Field]
    help: str = ""
    preview: Preview | None = None
