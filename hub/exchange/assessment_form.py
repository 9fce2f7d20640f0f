"""An assessment form for KoboToolbox or ODK, as an XLSForm that lists the hub's places and items.

Its exports import with no question, whether their headings are the form's names or its labels.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import IO

from hub.incident.settings import INCIDENT
from hub.store import Transaction
from hub.supply.needs.rations import list_rations
from hub.supply.sites.records import list_places
from hub.supply.stock.catalogue import Item, list_items

MOST_ITEMS = 60
_NEW = "_new"
_COLUMNS = (
    "type",
    "name",
    "label",
    "hint",
    "required",
    "relevant",
    "constraint",
    "constraint_message",
    "calculation",
    "appearance",
)
_PRIORITIES = ("Low", "Medium", "High", "Critical")


def question_names(items: Iterable[Item]) -> dict[str, str]:
    """By the item's id. A question's name holds only letters, digits and underscores."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for item in items:
        name = "need_" + re.sub(r"[^A-Za-z0-9]+", "_", item.id).strip("_")
        if name.lower() in taken or not item.id.isascii():
            name = f"need_x{item.id.encode().hex()}"
        taken.add(name.lower())
        names[item.id] = name
    return names


def write_assessment_form(tx: Transaction, file: IO[bytes]) -> None:
    import xlsxwriter

    catalogue, rationed = list_items(tx), {ration.item for ration in list_rations(tx).rows}
    names, places = question_names(catalogue), sorted(list_places(tx), key=lambda place: place.name)
    asked = sorted((item for item in catalogue if item.id not in rationed), key=lambda item: item.name)[:MOST_ITEMS]
    needs = [_count(names[item.id], f"Needed: {_text(item.name)} ({_text(item.unit or 'units')})") for item in asked]
    choices = [("places", place.id, _text(place.name)) for place in places if place.id != _NEW and "${" not in place.id]
    choices += [("places", _NEW, "Not in this list"), *(("priorities", word.lower(), word) for word in _PRIORITIES)]
    version = f"{datetime.fromtimestamp(tx.now, UTC):%Y%m%d%H%M}"
    sheets: dict[str, Sequence[Sequence[str]]] = {
        "survey": [_COLUMNS, *([row.get(name, "") for name in _COLUMNS] for row in _questions(needs))],
        "choices": [("list_name", "name", "label"), *choices],
        "settings": [
            ("form_title", "form_id", "version", "instance_name", "allow_choice_duplicates"),
            (f"{_text(INCIDENT.get(tx).name)}: assessment", "aidline_assessment", version, "${place}", "yes"),
        ],
    }
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.set_column(0, len(rows[0]), 24)
            for down, row in enumerate(rows):
                for across, text in enumerate(row):
                    if text:
                        sheet.write_string(down, across, text)


def _questions(needs: list[dict[str, str]]) -> list[dict[str, str]]:
    new = f"${{chosen}} = '{_NEW}'"
    within = {"constraint": ". >= 0 and . <= ${people}", "constraint_message": "At most the number of people."}
    hint = "Enter what is lacking now, whatever was asked for before. Leave out what you do not know."
    return [
        {"type": "start", "name": "start"},
        {"type": "end", "name": "end"},
        {"type": "select_one places", "name": "chosen", "label": "Choose from the list", "required": "yes"}
        | {"appearance": "autocomplete"},
        {"type": "text", "name": "typed", "label": "What is it called?", "required": "yes", "relevant": new},
        {"type": "calculate", "name": "place", "calculation": f"if({new}, normalize-space(${{typed}}), ${{chosen}})"},
        {"type": "text", "name": "district", "label": "District", "relevant": new},
        {"type": "geopoint", "name": "gps", "label": "GPS", "hint": "Where goods should be unloaded."},
        {"type": "begin_group", "name": "headcount", "label": "Who is here today", "appearance": "field-list"},
        _count("people", "People") | {"required": "yes"},
        *(_count(name, name.capitalize()) | within for name in ("households", "children", "elderly")),
        {"type": "end_group"},
        {"type": "select_one priorities", "name": "priority", "label": "Priority"},
        *([{"type": "begin_group", "name": "needs", "label": "Needs", "appearance": "field-list"}] if needs else []),
        *(row | {"hint": hint} if row is needs[0] else row for row in needs),
        *([{"type": "end_group"}] if needs else []),
    ]


def _count(name: str, label: str) -> dict[str, str]:
    return {"type": "integer", "name": name, "label": label, "constraint": ". >= 0", "constraint_message": "0 or more."}


def _text(words: str) -> str:
    """A user's words stay words: a form reads ${name} as a reference to a question."""
    return words.replace("${", "$ {").replace("<r>", "‹r>")
