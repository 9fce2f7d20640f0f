"""Names, ids, lists and yes or no."""

import re
import unicodedata

from hub.core.language import _
from hub.core.words import loosely, unaccented
from hub.exchange.files.grid import NOT_CALCULATED, Cell
from hub.exchange.problems import BadCell

MAX_TEXT = 200

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]"
)
_ODD_SPACE = re.compile(r" *[^\S ]\s*")
# Spreadsheets sign the exponent: 12345E67 is a real id, and 1.2345E+71 is that id mangled into a number.
_ROUNDED_ID = re.compile(r"\d(?:[.,]\d+)?E\+\d{2,3}|\d[.,]\d+E\d{2,3}", re.IGNORECASE)
_ERROR_VALUE = re.compile(
    r"#(?:N/[AD]|¡?(?:REF|DIV/0|VAL(?:UE|EUR|OR)|NU(?:M|LL?|LO)|NOMBRE)!|¿?N(?:AME|OM|OMBRE)\?|SPILL!|CALC!|#+)"
)
_NOT_KNOWN = {"-", "--", "–", "—", "?", "n/a", "na", "n.a.", "n/d", "nd", "n.d.", "s/o", "s/d", "null", "none", "tbd"}
_NOT_KNOWN |= {"unknown", "inconnu", "inconnue", "desconocido", "sin datos"}
_NIL = {"nil", "nill", "zero", "nothing", "neant", "aucun", "aucune", "rien", "cero", "nada", "ninguno", "ninguna"}
_YES = {"yes", "y", "true", "t", "1", "x", "✓", "✔", "oui", "o", "vrai", "si", "s", "verdadero"}
_NO = {"no", "n", "false", "f", "0", "non", "faux", "falso"}
_OPEN = {"open", "passable", "ouvert", "ouverte", "abierto", "abierta"}
_CLOSED = {"closed", "blocked", "cut", "impassable", "ferme", "fermee", "bloquee", "coupee", "cerrado", "cerrada"}


def clean(cell: Cell) -> str:
    """The text that a person sees in the cell."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    if cell.isascii() and cell.isprintable():
        return cell
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", cell))).strip()


def match_key(text: str) -> str:
    """Ids that differ only in case, spacing, typography or a full stop mean the same to the people who type them."""
    return loosely(text).removesuffix(".")


def says_unknown(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 12 and cell.lower() in _NOT_KNOWN


def says_nil(cell: str) -> bool:
    return len(cell) < 12 and unaccented(cell).strip(". ") in _NIL


def refuse_error_value(cell: Cell) -> None:
    if cell == NOT_CALCULATED:
        raise BadCell(_("is a formula without a value; open the workbook in a spreadsheet program and save it"))
    if isinstance(cell, str) and cell.startswith("#") and _ERROR_VALUE.fullmatch(cell):
        raise BadCell(_("is a spreadsheet's error sign, not a value; mend the cell"))


def parse_text(cell: Cell) -> str | None:
    text = clean(cell)
    if len(text) > MAX_TEXT:
        raise BadCell(_("is longer than %(max_text)s characters", max_text=MAX_TEXT))
    return text or None


def parse_id(cell: Cell) -> str | None:
    text = parse_text(cell)
    if text and _ROUNDED_ID.fullmatch(text):
        raise BadCell(
            _(
                "is an id that a spreadsheet has turned into a rounded number; "
                "format the column as text and enter it again"
            )
        )
    return text


def parse_lot(cell: Cell) -> str | None:
    return None if says_unknown(cell) else parse_id(cell)


def parse_list(cell: Cell, separators: str) -> tuple[str, ...]:
    entries = (
        () if says_unknown(cell) else re.split(f"[{separators}]", str(cell) if isinstance(cell, str) else clean(cell))
    )
    texts = (unicodedata.normalize("NFKC", parse_text(entry.strip()) or "") for entry in entries)
    words = (" ".join(text.lower().split()) for text in texts)
    return tuple(dict.fromkeys(filter(None, (re.sub(r"^([^.]*)\.$", r"\1", word).strip() for word in words))))


def parse_yes_no(cell: Cell) -> bool:
    word = unaccented(clean(cell))
    if word not in _YES and word not in _NO:
        raise BadCell(_("is not yes or no"))
    return word in _YES


def parse_open(cell: Cell) -> bool:
    word = unaccented(clean(cell))
    if word == "x":
        raise BadCell(_("can mean ticked or crossed out; write yes or no"))
    return word in _OPEN or (word not in _CLOSED and parse_yes_no(cell))
