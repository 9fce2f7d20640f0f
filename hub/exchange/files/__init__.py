"""Bytes to grids of cells. The content decides the format, since a file's name often lies."""

from hub.core.language import _
from hub.exchange.files.delimited import HeadingScore, read_delimited
from hub.exchange.files.encodings import decode
from hub.exchange.files.grid import MAX_BYTES, TOO_LARGE, Grid
from hub.exchange.files.workbook import read_workbook
from hub.exchange.problems import BadFile

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed file",
    b"SQLite format": "a database",
    b"{\\rtf": "a text document",
}


def read_grids(data: bytes, encoding: str | None, score: HeadingScore) -> list[Grid]:
    """One grid for each sheet. `score` says how much a row looks like the headings that are wanted."""
    if len(data) > MAX_BYTES:
        raise BadFile(TOO_LARGE)
    if data.startswith(_WORKBOOKS):
        return read_workbook(data)
    for mark, what in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise BadFile(f"this is {what}; give the table as CSV, xlsx, xls or ods")
    text, notes = decode(data, encoding)
    opening = text[:1000].lstrip().lower()
    if opening.startswith(("<?xml", "<!doctype", "<html", "<table", '{"', "[{", "{\n", "[\n", "{\r", "[\r")):
        raise BadFile(_("this is a web page, XML or JSON; open it in a spreadsheet program and save it as xlsx or CSV"))
    grid = read_delimited(text, score)
    grid.notes += notes
    return [grid]
