"""Matches what a sheet calls a warehouse, place, item or responder to the one that is meant."""

import difflib
from collections.abc import Callable, Iterable

from msgspec.structs import replace

from hub.core.language import _
from hub.core.sheet_rows import ItemRow
from hub.core.words import same_but_for_accents, unaccented
from hub.exchange.cells.text import match_key
from hub.exchange.columns import R
from hub.exchange.problems import BadCell, show, some
from hub.exchange.reader import Sheet
from hub.planning.needs.dependencies import dependency_faults

_MAX_SUGGESTIONS = 20  # comparing every unknown name with every known one would take minutes on a wrong file


class Directory:
    """The things of one kind that are known, by id and by name. Letter case and spacing do not matter."""

    def __init__(self, noun: str, known: Iterable[tuple[str, str | None]], advice: str = "") -> None:
        self.noun, self.advice = noun, advice
        self.ids: set[str] = set()
        self.added: list[str] = []
        self._by_id: dict[str, list[str]] = {}
        self._by_name: dict[str, list[str]] = {}
        self._without_zeros: dict[str, str] = {}
        self._by_letters: dict[str, list[tuple[str, str]]] = {}  # what was known before the sheet, without accents
        self._suggestions = 0
        for known_id, name in known:
            self._enter(known_id)
            if name:
                self._by_name.setdefault(match_key(name), []).append(known_id)
            for spelling in filter(None, (known_id, name)):
                self._by_letters.setdefault(unaccented(match_key(spelling)), []).append((known_id, match_key(spelling)))
            if known_id.isdigit() and known_id.startswith("0"):
                self._without_zeros[known_id.lstrip("0")] = known_id

    def _enter(self, new_id: str) -> None:
        self.ids.add(new_id)
        self._by_id.setdefault(match_key(new_id), []).append(new_id)

    def find(self, text: str) -> str | None:
        if text in self.ids:
            return text
        key = match_key(text)
        matches = self._by_id.get(key) or self._by_name.get(key) or self._but_for_accents(key)
        if len(matches) > 1:
            raise BadCell(_("could be any of %(matches)s; write its id", matches=some(matches)))
        return matches[0] if matches else None

    def _but_for_accents(self, key: str) -> list[str]:
        near = self._by_letters.get(unaccented(key), ())
        return sorted({known_id for known_id, spelling in near if same_but_for_accents(key, spelling)})

    def existing(self, text: str) -> str:
        found = self.find(text)
        if found is None:
            self._refuse_lost_zeros(text)
            raise BadCell(f"is not a known {self.noun}{self._suggestion(text) or self.advice}")
        return found

    def existing_or_new(self, text: str) -> str:
        found = self.find(text)
        if found is None:
            self._refuse_lost_zeros(text)
            self._enter(text)
            self.added.append(text)
        return found or text

    def existing_or_itself(self, text: str) -> str:
        """For a row's own id, which two rows may spell alike only by mistake."""
        found = self.find(text)
        if found is None:
            self._refuse_lost_zeros(text)
        return found or text

    def _refuse_lost_zeros(self, text: str) -> None:
        if whole := self._without_zeros.get(text):
            raise BadCell(
                _(
                    "looks like %(whole)s after a spreadsheet dropped its zeros; format the column as text",
                    whole=show(whole),
                )
            )

    def _suggestion(self, text: str) -> str | None:
        self._suggestions += 1
        if self._suggestions > _MAX_SUGGESTIONS:
            return None
        keys = {**self._by_name, **self._by_id}
        close = difflib.get_close_matches(match_key(text), list(keys)[:5000], n=1, cutoff=0.85)
        return f"; did you mean {show(keys[close[0]][0])}?" if close else None


def resolve(sheet: Sheet[R], column: str, find: Callable[[str], str]) -> None:
    """Replaces the column's values by ids. `find` is a method of a `Directory`, and decides about unknown ones."""
    ids: dict[str, str] = {}
    faults: dict[str, str] = {}
    for text in dict.fromkeys(getattr(row, column) for row in sheet.rows):
        try:
            if text is not None:
                ids[text] = find(text)
        except BadCell as error:
            faults[text] = f"{column} {show(text)} {error}"
    if not faults and all(text == found for text, found in ids.items()):
        return
    for at, row in enumerate(sheet.rows):
        text = getattr(row, column)
        if text in faults:
            sheet.refuse(row, faults[text])
        elif ids.get(text, text) != text:
            sheet.rows[at] = replace(row, **{column: ids[text]})


def resolve_requirements(sheet: Sheet[ItemRow], stored: Iterable[ItemRow]) -> None:
    """An item may require one of the same sheet, or a stored one."""
    known = {row.id: row for row in stored}
    names = {row.id: row.name for row in (*sheet.rows, *known.values())}
    resolve(sheet, "requires", Directory("item", names.items(), "; give it a row of its own").existing)
    given = {row.id: row.requires for row in (*known.values(), *sheet.rows) if row.requires}
    faults = dependency_faults(given)
    for row in sheet.rows:
        fault = faults.get(row.id) or next((text for item, text in faults.items() if given[item] == row.id), None)
        if fault and row.requires:
            sheet.refuse(row, fault)
