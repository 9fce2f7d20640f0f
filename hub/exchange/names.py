"""Recognises headings, file names and sheet names by the lists in names.toml."""

import functools
import re
import tomllib
from collections.abc import Collection, Iterator
from importlib.resources import files

from hub.core.words import unaccented

Key = frozenset[str]

_SMALL_WORDS = {"of", "the", "in", "de", "du", "des", "d", "l", "la", "le", "les", "el", "del", "en", "a", "au", "et"}
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_HXL = re.compile(r"#[a-z]\w*(?:\s*\+\s*[a-z]\w*)*", re.IGNORECASE)
_NOT_PEOPLE = re.compile(r"household|hh|famil|menage|hogar|%")


@functools.cache
def _entries() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(files(__package__).joinpath("names.toml").read_text(encoding="utf-8"))


def _names(kind: str, column: str) -> Iterator[tuple[str, int]]:
    for rank, names in enumerate(_entries()[kind].get(column) or _entries()["any"][column]):
        yield from ((name, rank) for name in names.split(", ") if name)


@functools.cache
def _ranks(kind: str, column: str) -> dict[Key, int]:
    return {_key(name): rank for name, rank in reversed(list(_names(kind, column)))}


def is_hashtag(text: str) -> bool:
    return bool(_HXL.fullmatch(text))


def hashtag(kind: str, column: str) -> str:
    """For an export. A column that HXL has no word for goes without."""
    sections = (_entries().get(section, {}) for section in (kind, "any", "exported"))
    listed = next((section[column] for section in sections if column in section), [])
    return next((name for names in listed for name in names.split(", ") if is_hashtag(name)), "")


@functools.lru_cache(maxsize=4096)
def _key(heading: str) -> Key:
    if is_hashtag(heading):
        parts = heading.lower().replace(" ", "").split("+")
        return frozenset(part for part in parts if not re.match("[iv]_", part))  # language and vocabulary
    words = re.findall(r"[^\W_]+", unaccented(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).replace("º", "")))
    return frozenset(_singular(word) for word in words if word not in _SMALL_WORDS)


def _singular(word: str) -> str:
    return word.removesuffix("s") if len(word) > 3 else word


def rank(kind: str, column: str, heading: str, spare_words: Collection[str] = ()) -> float | None:
    """How well the heading names the column: 0 is best, and None is not at all."""
    if not heading or len(heading) > 100:
        return None
    ranks = _ranks(kind, column)
    # "Quantity (boxes)" and "Quantity / Quantité" match too, but lose to a plain "Quantity".
    readings = [(heading, 0.0), *((part, 0.5) for part in re.split(r"/|\n", heading))]
    if column not in ("people", "children", "elderly") or not _NOT_PEOPLE.search(unaccented(heading)):
        readings.append((_BRACKETS.sub(" ", heading), 0.5))
    else:
        readings = []
    if column in ("lat", "lon") and rank(kind, "coordinates", heading) == 0:
        return None
    for reading, penalty in readings:
        key = _key(reading)
        found = ranks.get(key)
        if found is None and spare_words:
            found = ranks.get(key - _spare(tuple(spare_words)))
        if found is not None:
            return found + penalty
    return None


@functools.cache
def _spare(words: tuple[str, ...]) -> Key:
    return frozenset(map(_singular, words))


def names_table(kind: str, name: str) -> bool:
    return _key(name) in _ranks(kind, "_table")


def label(column: str) -> str:
    """A column's name for a page. As a heading in a file, it means that column."""
    words = {"lat": "latitude", "lon": "longitude"}.get(column, column)
    return re.sub(r" (min|kg|kmh)$", r" (\1)", words.replace("_", " ")).replace("kmh", "km/h").capitalize()
