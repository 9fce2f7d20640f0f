"""Translation through gettext. A language is one file, `locales/<code>.po`; English is the source.

Wrap in `_()` what the acting user reads on the phone, the warehouse page or the public pages, with named values:
`_("Deliver to %(place)s", place=name)`. Leave in English what is stored for others to read.
"""

import gettext
import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from pathlib import Path

LOCALES = Path(__file__).with_name("locales")

language: ContextVar[str] = ContextVar("language", default="en")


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
    translated = translations().gettext(text)
    return translated % values if values else translated


def ngettext(one: str, many: str, num: int, /, **values: object) -> str:
    return translations().ngettext(one, many, num) % {"num": num, **values}


def N_(text: str) -> str:  # noqa: N802 (gettext's own name)
    """Marks a constant for translation; pass it through `_()` where it is shown."""
    return text


def numeral(value: float, decimals: int = 0) -> str:
    text = f"{value:,.{decimals}f}"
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
