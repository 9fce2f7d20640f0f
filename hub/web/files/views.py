"""The Files page: import with a preview, and export."""

import math
from datetime import datetime
from tempfile import TemporaryFile

from flask import Response, send_file
from msgspec import structs

from hub.core.actor import HANDLE_STOCK, VIEW_STOCK
from hub.core.errors import NotFound
from hub.core.language import N_, _
from hub.core.requests import Request
from hub.exchange import uploads
from hub.exchange.columns import MINUTE_0
from hub.exchange.contents.queries import LOGS
from hub.exchange.exports import Export, exportable, write_export
from hub.exchange.files.encodings import CODE_PAGES
from hub.exchange.files.grid import MAX_BYTES, MAX_ROWS
from hub.exchange.imports.history import recent_imports
from hub.exchange.kinds import ABOUT, EXPORTS, SUFFIXES
from hub.exchange.names import label
from hub.exchange.tables import TABLES
from hub.incident.settings import epoch, today, zone
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.store.period import ALWAYS, Period
from hub.supply.sites.records import list_warehouses
from hub.web.frame import Area, Nav, browse, render

area = Area("files")

_FORM_OVERHEAD = 10_000
# The names of the tables and columns that warehouse staff meet, for the translators.
_STOCK_WORDS = (N_("Movements"), N_("Item name"), N_("District"), N_("Counted on"))
MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "gpx": "application/gpx+xml",
    "epcis": "application/ld+json",
    "sqlite": "application/vnd.sqlite3",
}


class Wanted(Request, kw_only=True):
    kind: str = ""


class Download(Request, kw_only=True):
    """One form serves every download, so each takes only the options that apply to it."""

    hxl: bool = False
    minutes: bool = False
    since: datetime | None = None
    until: datetime | None = None


@area.page("/files", VIEW_STOCK, Nav("Files", "Set up", 20), live=False)
def files_page(tx: Transaction, wanted: Wanted) -> str:
    return render(
        "files/files.html",
        kind=wanted.kind,
        tables={kind: TABLES[kind] for kind in uploads.importable(tx.actor)},
        exports={kind: EXPORTS[kind] for kind in exportable(tx.actor)},
        about=ABOUT,
        label=label,
        suffixes=SUFFIXES,
        recent=recent_imports(tx),
        most_bytes=MAX_BYTES,
        most_rows=MAX_ROWS,
    )


@area.page("/files/preview", HANDLE_STOCK, live=False)
def preview_page(tx: Transaction, choices: uploads.Choices) -> str:
    proposal, table = uploads.propose_import(tx, choices), TABLES[choices.kind]
    answers = structs.asdict(choices) | {f"columns.{name}": label for name, label in choices.columns.items()}
    del answers["columns"]
    # A missing column is also a question, which says the same and offers the answers.
    problems = [problem for problem in proposal.problems if problem.row or not proposal.questions]
    return render(
        "files/preview.html",
        proposal=proposal,
        problems=page_of_rows(problems, browse("problems"), ("row", "message")),
        choices=choices,
        label=label,
        answers=answers,
        kinds=[(kind, _(kind.capitalize())) for kind in uploads.importable(tx.actor)],
        warehouses=[each for each in list_warehouses(tx) if tx.actor.may_handle(each.id)],
        has_warehouse=table.has("warehouse"),
        has_minutes=table.has(MINUTE_0),
        encodings=[("utf-8", "UTF-8"), *CODE_PAGES.items()],
        today=today(tx),
        no_column=uploads.NO_COLUMN,
    )


@area.route("/files/export/<name>", VIEW_STOCK)
def download(tx: Transaction, name: str, options: Download) -> Response:
    kind = name.partition(".")[0]
    format = next((each for each in EXPORTS.get(kind, ()) if name == kind + SUFFIXES[each]), None)
    if format is None:
        raise NotFound(f"There is no export “{name}”. The Files page lists them all.")
    since, until = (moment and epoch(tx, moment) for moment in (options.since, options.until))
    period = Period(since or 0, until or math.inf) if kind in LOGS else ALWAYS
    hxl = options.hxl and format in ("csv", "xlsx")
    export = Export(kind, format, hxl, not options.minutes, period, byte_order_mark=True)
    # Through a file, so that a slow download holds no snapshot open and a fault is no half-sent answer.
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    try:
        write_export(tx, export, file)
    except BaseException:
        file.close()
        raise
    size, stamp = file.tell(), datetime.fromtimestamp(tx.now, zone(tx))
    file.seek(0)
    saved_as = f"{kind}-{stamp:%Y%m%d-%H%M}{SUFFIXES[format]}"
    response = send_file(file, MEDIA_TYPES[format], as_attachment=True, download_name=saved_as)
    response.content_length = size
    response.headers["Cache-Control"] = "no-store"
    return response


area.action("/files/upload", uploads.upload_file, HANDLE_STOCK, audit=False, max_bytes=MAX_BYTES + _FORM_OVERHEAD)
area.query("/files/preview", uploads.propose_import, HANDLE_STOCK)
area.action("/files/import", uploads.import_upload, HANDLE_STOCK)
area.query("/files/progress", uploads.import_progress, HANDLE_STOCK)
