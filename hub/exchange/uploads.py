"""Importing on the page: a file is uploaded, previewed with the user's answers, and then imported."""

import secrets
from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

from msgspec import Meta, Struct
from sqlalchemy import delete, select

from hub.core.actor import COORDINATE, Actor
from hub.core.errors import AidlineError, Conflict, Forbidden, NotFound
from hub.core.language import _
from hub.core.requests import Done, Id, Name, Request, Upload
from hub.exchange.columns import MINUTE_0
from hub.exchange.files.grid import MAX_BYTES, TOO_LARGE
from hub.exchange.imports import Import, carry_out, read_import, review_import
from hub.exchange.imports.preview import Preview, preview
from hub.exchange.kinds import Booking
from hub.exchange.layout import COORDINATES
from hub.exchange.options import Blanks, DateOrder, DecimalMark, ReadOptions, Shape, Years
from hub.exchange.problems import Choice, Problem, Question, Unreadable, show
from hub.exchange.reader import Sheet
from hub.exchange.tables import TABLES
from hub.incident.settings import epoch
from hub.store import Transaction
from hub.store.ages import cutoff
from hub.store.tables.exchange import uploads
from hub.store.tables.ledger import balances
from hub.store.tables.sites import warehouses
from hub.store.tables.stock import items
from hub.store.tables.vehicles import vehicles

NO_COLUMN = "(none)"
KEPT_S = 6 * 3600
KEPT_FOR_EACH_USER = 5
_TOLD_PROBLEMS = 20
_FIRST_SHEETS = {"warehouses": warehouses, "items": items, "stock": balances, "vehicles": vehicles}

# How far each running import of this process has come, from 0 to 1.
_progress: dict[str, float] = {}


class UploadFile(Request, kw_only=True):
    kind: Name


class Uploaded(Done, kw_only=True):
    upload: str


class UploadKey(Request, kw_only=True):
    upload: Id


class Choices(UploadKey, kw_only=True):
    """`columns` maps a column of the table to a heading of the file, or to "(none)". The rest answers questions."""

    kind: Name
    columns: Annotated[dict[str, str], Meta(max_length=50)] = {}
    warehouse: Id | None = None
    booking: Booking = "count"
    start: datetime | None = None
    sheet: Name | None = None
    encoding: Name | None = None
    dates: DateOrder | None = None
    years: Years | None = None
    decimal: DecimalMark | None = None
    blanks: Blanks | None = None
    layout: Shape | None = None
    need_date: date | None = None  # for needs that give none


class ColumnChoice(Struct):
    name: str
    heading: str | None
    otherwise: str  # what happens without a heading
    example: str


class Proposal(Struct):
    """What importing the file with these choices would do."""

    file: str
    state: Literal["ready", "unclear", "faulty", "empty"]
    summary: str
    problems: list[Problem]
    questions: list[Question]
    notes: list[str]
    sheets: list[str]
    headings: list[Choice]
    columns: list[ColumnChoice]
    preview: Preview
    hides_needs: bool = False  # rows without a date that earlier shipments count against
    needs: Preview | None = None  # those in a survey of places
    doubts: list[str] = []  # what looks mistyped


class Progress(Struct):
    done: float | None


def importable(actor: Actor) -> list[str]:
    return list(TABLES) if actor.role in COORDINATE else ["stock"]


def upload_file(tx: Transaction, request: UploadFile, file: Upload) -> Uploaded:
    """Upload a table, to preview and import it."""
    _require_kind(tx, request.kind)
    content = file.content.read(MAX_BYTES + 1)
    name = "".join(filter(str.isprintable, file.name))[-200:]
    if len(content) > MAX_BYTES:
        raise AidlineError(f"{name}: {TOO_LARGE}.")
    own = select(uploads.c.id).where(uploads.c.actor == tx.actor.name).order_by(uploads.c.at.desc())
    tx.execute(delete(uploads).where(uploads.c.id.in_(own.offset(KEPT_FOR_EACH_USER - 1))))
    upload = tx.add(uploads, id=secrets.token_hex(12), at=tx.now, actor=tx.actor.name, file=name, content=content)
    return Uploaded("", f"/files/preview?{urlencode({'upload': upload, 'kind': request.kind})}", upload=upload)


def forget_old_uploads(tx: Transaction) -> None:
    tx.execute(delete(uploads).where(uploads.c.at < cutoff(tx, KEPT_S)))


def propose_import(tx: Transaction, request: Choices) -> Proposal:
    """See what importing an uploaded file would change, and what is wrong or unclear in it."""
    job = _job(tx, request)
    sheet = read_import(tx, job)
    review = review_import(tx, job, sheet)
    layout = sheet.layout
    return Proposal(
        file=job.file,
        state="unclear" if sheet.questions else "faulty" if sheet.problems else "ready" if sheet.rows else "empty",
        summary=review.summary,
        problems=sorted(sheet.problems, key=lambda problem: problem.row or 0),
        questions=sheet.questions,
        notes=sheet.notes,
        sheets=layout.sheets if layout else [],
        headings=[layout.choice(at) for at in range(len(layout.headings)) if layout.example(at)] if layout else [],
        columns=_columns(sheet),
        preview=preview(review),
        doubts=review.doubts,
        hides_needs=review.hides_needs,
        needs=preview(review.companion) if review.companion else None,
    )


def import_upload(tx: Transaction, request: Choices) -> Callable[[Transaction], Done]:
    """Import an uploaded file: all of its rows, or none."""
    job = _job(tx, request)

    def report(done: float, total: float) -> None:
        _progress[request.upload] = done / total

    def write(tx: Transaction) -> Done:
        try:
            if not tx.execute(delete(uploads).where(uploads.c.id == request.upload)).rowcount:
                raise Conflict(_("“%(file)s” has just been imported.", file=job.file))
            review = review_import(tx, job, sheet)
            carry_out(job, review, report)
        except Unreadable as error:
            first = Unreadable(error.file, error.problems[:_TOLD_PROBLEMS], error.questions)
            rest = "\n" + _("The preview lists them all.") if error.problems[_TOLD_PROBLEMS:] else ""
            raise AidlineError(_("Nothing was imported.") + f"\n{first}{rest}") from error
        finally:
            _progress.pop(request.upload, None)
        imported = _("Imported %(kind)s from “%(file)s”.", kind=_(job.kind.capitalize()).lower(), file=job.file)
        return Done(f"{imported} {review.summary}", _next_page(tx, job.kind))

    sheet = read_import(tx, job, report)
    return write


def import_progress(request: UploadKey) -> Progress:
    """See how far a running import has come, from 0 to 1. Null if this process of the hub does not know."""
    return Progress(_progress.get(request.upload))


def _next_page(tx: Transaction, kind: str) -> str:
    """The next sheet that a new hub lacks. After the last of those, or an assessment, the day's steps go on."""
    if tx.actor.role not in COORDINATE or kind not in (*_FIRST_SHEETS, "places", "needs"):
        return "/files"
    later = list(_FIRST_SHEETS.items())[list(_FIRST_SHEETS).index(kind) + 1 :] if kind in _FIRST_SHEETS else []
    if following := next((each for each, table in later if not tx.row(select(table).limit(1))), None):
        return f"/files?kind={following}"
    return "/files" if kind in ("warehouses", "items", "stock") else "/"


def _require_kind(tx: Transaction, kind: str) -> None:
    if kind not in TABLES:
        raise AidlineError(f"{show(kind)} cannot be imported. These can: {', '.join(TABLES)}.")
    if kind not in importable(tx.actor):
        raise Forbidden(f"Only a coordinator can import {kind}.")


def _job(tx: Transaction, request: Choices) -> Import:
    _require_kind(tx, request.kind)
    upload = tx.row(select(uploads).where(uploads.c.id == request.upload, uploads.c.actor == tx.actor.name))
    if upload is None:
        raise NotFound(_("This file has been imported, or has waited too long. See the recent imports under Files."))
    columns = {name: "" if label == NO_COLUMN else label for name, label in request.columns.items() if label}
    options = ("sheet", "encoding", "dates", "years", "decimal", "blanks", "layout")
    answers = {name: getattr(request, name) for name in options}
    booking = request.booking if request.kind == "stock" else "count"
    start = epoch(tx, request.start) if request.start else None
    defaults = {"date": str(request.need_date)} if request.need_date and request.kind == "needs" else {}
    reading = ReadOptions(columns=columns, defaults=defaults, **answers)
    return Import(request.kind, upload.file, upload.content, request.warehouse, booking, start, reading)


def _columns(sheet: Sheet[Any]) -> list[ColumnChoice]:
    if (layout := sheet.layout) is None:
        return []
    names = [column.name for column in sheet.table.columns if column.name != MINUTE_0]
    otherwise = {column.name: _("Needed") for column in sheet.table.columns if column.required}
    otherwise |= dict.fromkeys(sheet.given, _("Filled in"))
    otherwise |= {
        column.name: _("Same as the name") for column in sheet.table.columns if column.stand_in in layout.chosen
    }
    return [
        ColumnChoice(name, None, otherwise.get(name, _("Not in the file")), "")
        if (at := layout.chosen.get(name)) is None
        else ColumnChoice(name, layout.label(at), "", layout.example(at))
        for name in names + [COORDINATES] * sheet.table.has("lat")
    ]
