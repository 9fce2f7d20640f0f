"""One id for one tag, whichever reader saw it, and what that id says of itself.

The GS1 and EPC libraries are large, so they are imported only when such a code is met.
"""

import re
from enum import StrEnum

from edge.tags import uid
from edge.tags.blank import is_blank, refuse_blank
from edge.tags.facts import BadTag, TagFacts
from edge.tags.gen2 import without_framing

__all__ = ["MAX_TAG_LENGTH", "BadTag", "Format", "TagFacts", "canonical", "describe", "load_decoder"]

MAX_TAG_LENGTH = 256
_SPREADSHEET_NUMBER = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
_EPC_HEX = re.compile(r"[0-9A-Fa-f]{24,}")
_SYMBOLOGY = re.compile(r"\][A-Za-z][0-9A-Za-z]")


class Format(StrEnum):
    """How a reader writes what it has read."""

    HEX = "hex"
    HEX_REVERSED = "hex-reversed"
    DECIMAL = "decimal"
    DECIMAL_REVERSED = "decimal-reversed"
    MFRC522 = "mfrc522"
    EPC = "epc"
    GS1 = "gs1"
    BARCODE = "barcode"  # GS1 or an EPC URI where the text is one; any other label as it stands


def canonical(text: str, format: Format | str) -> str:
    """The canonical id of what a reader wrote. Raises BadTag with the cause."""
    if len(text) > MAX_TAG_LENGTH:
        raise BadTag(f"a tag has at most {MAX_TAG_LENGTH} characters, and this has {len(text)}")
    text = text.strip(" \t\r\n\x00\x02\x03\ufeff\xa0")
    if not text:
        raise BadTag("the tag is empty")
    if "\x1a" in text:  # the mark that drivers leave for bytes that they could not read
        raise BadTag("characters were lost or garbled on the way from the reader; check its cable and baud rate")
    if _SPREADSHEET_NUMBER.fullmatch(text):
        raise BadTag(f"a spreadsheet has rounded the tag to {text}; format the column as text and enter it again")
    tag = _read(text, Format(format))
    if len(tag) > MAX_TAG_LENGTH:
        raise BadTag(f"a tag has at most {MAX_TAG_LENGTH} characters, and this has {len(tag)} when written in full")
    return tag


def _read(text: str, format: Format) -> str:
    match format:
        case Format.HEX | Format.HEX_REVERSED:
            return uid.from_hex(text, reverse=format == Format.HEX_REVERSED)
        case Format.DECIMAL | Format.DECIMAL_REVERSED:
            return uid.from_decimal(text, reverse=format == Format.DECIMAL_REVERSED)
        case Format.MFRC522:
            return uid.from_mfrc522(text)
        case Format.EPC:
            from edge.tags import epc

            return epc.canonical(text)
        case Format.GS1:
            from edge.tags import gs1

            return gs1.canonical(text)
        case Format.BARCODE:
            return _barcode(text)


def describe(tag: str) -> TagFacts:
    """What a canonical id says of itself. Any other text is a single thing of which nothing is known."""
    if len(tag) > MAX_TAG_LENGTH or not tag.startswith(("(", "urn:epc:id:")):
        return TagFacts()
    if is_blank(tag):  # an older gateway sends these. With no GTIN and no identity, no item's name applies to them
        return TagFacts(is_blank=True)
    from edge.tags import gs1

    try:
        if not tag.startswith("("):
            from edge.tags import epc

            tag = epc.element_string(tag)
        return gs1.describe(tag)
    except BadTag:
        return TagFacts()


def load_decoder(format: Format) -> None:
    """Imports now what a format needs, so that the first scan does not wait for it."""
    if format is Format.EPC:
        import edge.tags.epc
    elif format in (Format.GS1, Format.BARCODE):
        import edge.tags.gs1  # noqa: F401


def _barcode(text: str) -> str:
    from edge.tags import gs1

    if text.lower().startswith("urn:epc:"):
        return canonical(text, Format.EPC)
    if _EPC_HEX.fullmatch(text):  # a UHF reader that types like a barcode scanner
        refuse_blank(without_framing(text.upper()))
    if gs1.is_meant(text):
        return gs1.canonical(text)
    label = text[3:] if _SYMBOLOGY.match(text) else text
    if not label.strip() or not label.isprintable():
        raise BadTag(f"{text!r} is not readable text")
    return label.strip()
