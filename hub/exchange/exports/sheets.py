"""CSV and xlsx. No cell runs as a formula in either."""

import csv
import functools
import io
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from itertools import islice
from tempfile import TemporaryDirectory
from typing import IO, Any

from hub.core.errors import AidlineError
from hub.exchange.contents import Contents
from hub.exchange.files.formulas import guard
from hub.exchange.names import hashtag
from hub.exchange.tables import TABLES

XLSX_ROWS = 1_048_576

_AS_TEXT: dict[type, Callable[[Any], str]] = {
    str: functools.lru_cache(maxsize=10_000)(guard),
    int: str,
    float: lambda number: repr(number).removesuffix(".0"),
    bool: lambda flag: "yes" if flag else "no",
    date: date.isoformat,
    datetime: lambda at: at.isoformat(timespec="milliseconds" if at.microsecond else "seconds"),
    type(None): lambda _: "",
}
_LOOKS_ESCAPED = re.compile(r"<r>.*</r>", re.DOTALL)


def csv_chunks(table: Contents, hxl: bool) -> Iterator[bytes]:
    yield _lines(_heading_rows(table, hxl))
    rows = iter(table.rows)
    while chunk := list(islice(rows, 2000)):
        yield _lines([_AS_TEXT[type(value)](value) for value in row] for row in chunk)


def _lines(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _heading_rows(table: Contents, hxl: bool) -> list[list[str]]:
    if not hxl:
        return [table.headings]
    return [table.headings, table.hashtags or [hashtag(table.kind, name) for name in table.headings]]


def write_xlsx(tables: Iterable[Contents], hxl: bool, zone: str, file: IO[bytes]) -> None:
    import xlsxwriter

    with TemporaryDirectory() as scratch:
        options = {"constant_memory": True, "remove_timezone": True, "tmpdir": scratch}
        with xlsxwriter.Workbook(file, options) as book:
            book.set_properties({"comments": f"Times are in {zone}."})
            for table in tables:
                _write_sheet(book, table, hxl)


def _write_sheet(book: Any, table: Contents, hxl: bool) -> None:
    sheet = book.add_worksheet(table.kind)
    bold = book.add_format({"bold": True})
    # Text stays text when a cell is edited or a row is added, so that an id keeps its zeros.
    text, day, moment = (book.add_format({"num_format": n}) for n in ("@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"))
    writers: dict[type, Callable[[int, int, Any], object]] = {
        str: lambda down, across, value: _write_text(sheet, down, across, value, text),
        int: sheet.write_number,
        float: sheet.write_number,
        bool: lambda down, across, value: sheet.write_string(down, across, "yes" if value else "no"),
        date: lambda down, across, value: sheet.write_datetime(down, across, value, day),
        datetime: lambda down, across, value: sheet.write_datetime(down, across, value, moment),
    }
    headings = _heading_rows(table, hxl)
    for down, row in enumerate(headings):
        sheet.write_row(down, 0, row, bold)
    widths = [len(name) + 2 for name in table.headings]
    for down, values in enumerate(table.rows, len(headings)):
        if down >= XLSX_ROWS:
            raise AidlineError(f"A workbook holds at most {XLSX_ROWS:,} rows. Take CSV, or a shorter period.")
        for across, value in enumerate(values):
            if value is not None and value != "":
                writers[type(value)](down, across, value)
                if down < 200:
                    widths[across] = max(widths[across], len(str(value)))
    typed = {column.name for column in TABLES[table.kind].columns if column.textual} if table.kind in TABLES else ()
    for across, width in enumerate(widths):
        sheet.set_column(across, across, min(max(width + 2, 12), 50), text if table.headings[across] in typed else None)
    sheet.freeze_panes(len(headings), 0)


def _write_text(sheet: Any, down: int, across: int, value: str, style: object) -> None:
    # XlsxWriter takes a string in <r> tags for its own XML, and writes it out unescaped. Reading trims the space.
    sheet.write_string(down, across, value + " " if _LOOKS_ESCAPED.fullmatch(value) else value, style)
