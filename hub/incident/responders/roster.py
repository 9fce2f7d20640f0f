"""Adding, changing and listing responders."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Annotated, Protocol

from msgspec import UNSET, Meta, Struct, UnsetType
from sqlalchemy import ColumnElement, bindparam, delete, select

from hub.core.errors import AidlineError, NotFound
from hub.core.language import _, languages
from hub.core.requests import Done, Id, Latitude, Longitude, Name, Request
from hub.incident.responders.skills import chosen_skills, ensure_skills, skill_name
from hub.incident.responders.text_addresses import is_mistyped
from hub.store import Transaction
from hub.store.collation import natural_order
from hub.store.tables.responders import responder_skills, responders

Speed = Annotated[float, Meta(ge=0.1, le=1000)]
PhoneNumber = Annotated[str, Meta(max_length=60)]


class Responder(Struct):
    id: str
    name: str
    phone: str
    speed_kmh: float | None
    lat: float | None
    lon: float | None
    located_at: float | None
    on_duty: bool
    duty_changed_at: float
    answered_at: float
    missed_at: float
    by_text: bool
    language: str
    skills: list[str] = []


class SaveResponder(Request, kw_only=True):
    """Without an `id`, a new responder. Of one who exists, what is left out stays as it is."""

    id: Id | None = None
    name: Name
    phone: PhoneNumber | None = None
    skills: Annotated[list[Name], Meta(max_length=100)] | None = None
    speed_kmh: Speed | UnsetType | None = UNSET
    lat: Latitude | None = None
    lon: Longitude | None = None
    on_duty: bool | None = None
    by_text: bool | None = None
    language: Annotated[str, Meta(max_length=20)] | None = None


class ResponderSaved(Done, kw_only=True):
    id: str


class SheetRow(Protocol):
    @property
    def id(self) -> str: ...

    @property
    def skills(self) -> Sequence[str] | None: ...


def list_responders(tx: Transaction, *where: ColumnElement[bool]) -> list[Responder]:
    """List the responders by name."""
    found = tx.all(Responder, select(responders).where(*where))
    held = defaultdict(list)
    for row in tx.rows(select(responder_skills).join(responders).where(*where)):
        held[row.responder].append(row.skill)
    for responder in found:
        responder.skills = sorted(held[responder.id])
    return sorted(found, key=lambda responder: (natural_order(responder.name), responder.id))


def get_responder(tx: Transaction, responder: str) -> Responder:
    for found in list_responders(tx, responders.c.id == responder):
        return found
    raise NotFound(f"There is no responder “{responder}”.")


def save_responder(tx: Transaction, request: SaveResponder) -> ResponderSaved:
    """Add a responder, or change one."""
    if not (name := " ".join(request.name.split())):
        raise AidlineError(_("A name is needed."))
    if (request.lat is None) != (request.lon is None):
        raise AidlineError("A position needs both latitude and longitude.")
    responder = request.id or _free_id(tx)
    before = next(iter(list_responders(tx, responders.c.id == responder)), None)
    values: dict[str, object] = {"id": responder, "name": name}
    if request.phone is not None:
        values["phone"] = request.phone.strip()
    if request.speed_kmh is not UNSET:
        values["speed_kmh"] = request.speed_kmh
    if request.lat is not None and (before is None or (before.lat, before.lon) != (request.lat, request.lon)):
        values |= {"lat": request.lat, "lon": request.lon, "located_at": tx.now}
    if request.on_duty is not None and (before is None or before.on_duty != request.on_duty):
        values |= {"on_duty": request.on_duty, "duty_changed_at": tx.now}
    tx.upsert(responders, [values | _text_values(request, before)])
    if request.skills is not None:
        _set_skills(tx, {responder: chosen_skills(tx, request.skills, kept=before.skills if before else ())})
    saved = get_responder(tx, responder)
    warning = address_warning(saved.phone) if saved.by_text else ""
    return ResponderSaved(f"{_('%(name)s is saved.', name=name)} {warning}".strip(), id=responder)


def address_warning(phone: str) -> str:
    """For someone who is reached by text. Empty if nothing looks wrong."""
    if not is_mistyped(phone):
        return ""
    return _(
        "Check “%(phone)s”: it is no valid phone number or mesh node, so texts to it wait to be read out by radio.",
        phone=phone,
    )


def upsert_responders(tx: Transaction, rows: Sequence[SheetRow]) -> None:
    """For imports. What is `None`, or no skills at all, keeps the stored value. New responders are on duty."""
    batches = defaultdict(list)
    for row in rows:
        given = {
            name: value
            for name in ("name", "phone", "speed_kmh", "lat", "lon", "by_text")
            if (value := getattr(row, name, None)) is not None
        }
        if "lat" in given:
            given["located_at"] = tx.now
        batches[tuple(given)].append({"id": row.id, "name": row.id, "on_duty": True, "duty_changed_at": tx.now} | given)
    for columns, batch in batches.items():
        tx.upsert(responders, batch, update=columns)
    ensure_skills(tx, {skill for row in rows for skill in row.skills or ()})
    _set_skills(tx, {row.id: sorted(set(map(skill_name, row.skills))) for row in rows if row.skills})


def _text_values(request: SaveResponder, before: Responder | None) -> dict[str, object]:
    phone = request.phone if request.phone is not None else before.phone if before else ""
    if request.by_text and not phone.strip():
        raise AidlineError("To reach someone by text, give their phone number, mesh node or radio call sign.")
    if request.language and request.language not in languages():
        raise AidlineError(f"There is no language “{request.language}”. There are {', '.join(languages())}.")
    given = {"by_text": request.by_text, "language": request.language}
    return {name: value for name, value in given.items() if value is not None}


def _set_skills(tx: Transaction, held: Mapping[str, Sequence[str]]) -> None:
    if held:
        theirs = responder_skills.c.responder == bindparam("holder")
        tx.execute(delete(responder_skills).where(theirs), [{"holder": responder} for responder in held])
        tx.add_all(responder_skills, [{"responder": r, "skill": skill} for r, names in held.items() for skill in names])


def _free_id(tx: Transaction) -> str:
    # Unlike the R1, R2 of most sheets, so that a later import does not overwrite someone who joined by phone.
    taken = set(tx.scalars(select(responders.c.id)))
    return next(name for number in count(len(taken) + 1) if (name := f"responder-{number}") not in taken)
