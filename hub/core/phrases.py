"""Text that is stored for someone else to read, as a key and its parameters, and translated when it is shown."""

from typing import Any, Self

from hub.core.language import _

Parameters = dict[str, Any]


class Phrase(str):
    """As a string it is the English text. `key` is its gettext message id."""

    key: str
    parameters: Parameters

    def __new__(cls, key: str, parameters: Parameters | None = None) -> Self:
        text = super().__new__(cls, key % parameters if parameters else key)
        text.key = key
        text.parameters = {name: _stored(value) for name, value in (parameters or {}).items()}
        return text


def phrase(key: str, /, **parameters: object) -> Phrase:
    """Mark `key` with `N_()` if field staff read it. A parameter may be a phrase. Users' text is never the key."""
    return Phrase(key, parameters)


def sentences(*parts: str) -> Phrase:
    """Phrases and typed text, one after the other. Empty parts are left out."""
    named = {str(number): part for number, part in enumerate(parts) if part.strip()}
    return Phrase(" ".join(f"%({name})s" for name in named), named)


def translated(key: str, parameters: Parameters) -> str:
    """A stored phrase in the current language."""
    values = {name: translated(**value) if isinstance(value, dict) else value for name, value in parameters.items()}
    return _(key, **values) if key else ""


def _stored(value: object) -> object:
    if isinstance(value, Phrase):
        return {"key": value.key, "parameters": value.parameters}
    return value if type(value) in (int, float) else str(value)
