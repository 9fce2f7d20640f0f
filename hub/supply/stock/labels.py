"""QR labels to print. A run of labels shares a random prefix, so that two hubs never print the same one."""

import secrets
from datetime import date
from typing import Annotated

import segno
from msgspec import Meta, Struct
from sqlalchemy import select

from edge.events import Mode
from hub.core.errors import AidlineError
from hub.core.language import _, ngettext, numeral
from hub.core.requests import Done, Id, Request
from hub.store import Transaction
from hub.store.tables.stock import lots, tags
from hub.supply.stock.catalogue import Lot
from hub.supply.stock.lists import TAGS, Tag
from hub.supply.stock.tag_registry import NameTags, TagText, Units, name_tags

MOST_LABELS = 240  # ten sheets
# Letters and digits that cannot be taken for each other when a torn label is typed in.
_ALPHABET = "ABCDEFGHJKMNPRSTUVWXYZ23456789"

LabelCount = Annotated[int, Meta(ge=1, le=MOST_LABELS)]


class MakeLabels(Request, kw_only=True):
    """With neither `item` nor `responder`, the labels are blank, and are named after they are scanned."""

    count: LabelCount = 1
    item: Id | None = None
    quantity: Units = 1
    lot: Lot | None = None
    expiry: date | None = None
    responder: Id | None = None


class LabelsMade(Done, kw_only=True):
    tags: list[str]


class ChooseLabels(Request, kw_only=True):
    """A run that was made, or one tag again. With neither, the cards that switch a gateway's mode."""

    run: Annotated[str, Meta(pattern=r"^[A-Z0-9]{6}\Z")] | None = None
    count: LabelCount = 1
    tag: TagText | None = None


class Label(Struct):
    code: str
    title: str = ""
    lot: str = ""
    expiry: date | None = None

    @property
    def image(self) -> str:
        return qr_image(self.code)


def qr_image(text: str) -> str:
    return str(segno.make_qr(text, error="q").svg_data_uri(border=4, light="#fff", omitsize=True))


def make_labels(tx: Transaction, request: MakeLabels) -> LabelsMade:
    """Make new tags to print as QR labels. No stock is booked until they are scanned."""
    if request.responder and request.count > 1:
        raise AidlineError(_("Make one badge at a time."))
    run = "".join(secrets.choice(_ALPHABET) for _ in range(6))
    codes = _codes(run, request.count)
    if request.item or request.responder:
        contents = {name: getattr(request, name) for name in ("item", "quantity", "lot", "expiry", "responder")}
        name_tags(tx, NameTags(tags=codes, **contents))
    sheet = f"/labels/sheet?run={run}&count={request.count}"
    return LabelsMade(
        ngettext(
            "Made %(num)s label, from %(code)s on.",
            "Made %(num)s labels, from %(code)s on.",
            request.count,
            code=codes[0],
        ),
        sheet,
        tags=codes,
    )


def labels(tx: Transaction, request: ChooseLabels) -> list[Label]:
    if request.run is None and request.tag is None:
        return [Label(f"AIDLINE:{mode.upper()}", _(mode.replace("_", " ").capitalize())) for mode in Mode]
    codes = _codes(request.run, request.count) if request.run else [request.tag or ""]
    named = {}
    for tag in tx.all(Tag, TAGS.where(tags.c.id.in_(codes))):
        expiry = tx.scalar(select(lots.c.expiry).filter_by(item=tag.item, lot=tag.lot)) if tag.lot else None
        title = f"{numeral(tag.quantity)} × {tag.name}" if tag.item else tag.responder_name or ""
        named[tag.id] = Label(tag.id, title, "" if tag.lot == str(expiry) else tag.lot, expiry)
    return [named.get(code, Label(code)) for code in codes]


def _codes(run: str, many: int) -> list[str]:
    return [f"AL-{run}-{number:03}" for number in range(1, many + 1)]
