"""Translation through gettext. A language is one file, `locales/<code>.po`; English is the source.

Wrap in `_()` what field staff or civilians can read, with named values:
`_("Deliver to %(place)s", place=name)`. What is stored for others to read is a phrase (phrases.py).
"""

import gettext
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from pathlib import Path

LOCALES = Path(__file__).with_name("locales")

language: ContextVar[str] = ContextVar("language", default="en")
_originals: ContextVar[dict[str, str] | None] = ContextVar("originals", default=None)


@cache
def languages() -> list[str]:
    return ["en", *sorted(path.stem for path in LOCALES.glob("*.po"))]


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = language.set(code)
    try:
        yield
    finally:
        language.reset(token)


def translations() -> gettext.NullTranslations:
    return _compiled(language.get())


def _(text: str, /, **values: object) -> str:
    return _filled(translations().gettext(text), text, values)


def ngettext(one: str, many: str, num: int, /, **values: object) -> str:
    return _filled(translations().ngettext(one, many, num), one if num == 1 else many, {"num": numeral(num), **values})


def _filled(translated: str, english: str, values: dict[str, object]) -> str:
    text = translated % values if values else translated
    if translated != english and (originals := _originals.get()) is not None:
        originals[text] = english % values if values else english
    return text


@contextmanager
def keeping_originals() -> Iterator[Callable[[str], str]]:
    """Yields a function that puts back the English of what is translated inside the block, for the audit log."""
    originals: dict[str, str] = {}

    def in_english(text: str) -> str:
        for translated, english in reversed(originals.items()):  # a sentence before the words inside it
            text = text.replace(translated, english)
        return text

    token = _originals.set(originals)
    try:
        yield in_english
    finally:
        _originals.reset(token)


def N_(text: str) -> str:  # noqa: N802 (gettext's own name)
    """Marks a constant for translation; pass it through `_()` where it is shown."""
    return text


def numeral(value: float, decimals: int | None = 0) -> str:
    """With `decimals` None, as many as it needs."""
    text = f"{value:,g}" if decimals is None else f"{value:,.{decimals}f}"
    # 1,250 would be read as a fraction in French and Spanish.
    return text if language.get() == "en" else text.replace(",", "\u202f").replace(".", ",")


def month(day: date) -> str:
    """Its short name."""
    if language.get() == "en":
        return f"{day:%b}"
    from babel.dates import format_date

    return format_date(day, "MMM", locale=language.get())


@cache
def _compiled(code: str) -> gettext.NullTranslations:
    if code == "en":
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile

    compiled = io.BytesIO()
    with (LOCALES / f"{code}.po").open("rb") as source:
        mofile.write_mo(compiled, pofile.read_po(source))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)
