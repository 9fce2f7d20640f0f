"""All that one phone shows. Hundreds wait for news of theirs, so an unchanged screen costs no query."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import msgspec
from msgspec import Struct, structs

from hub.core.phone_forms import PhoneForm
from hub.incident.notices import Notice, unseen_by_responders
from hub.incident.responders.roster import list_responders
from hub.incident.responders.skills import list_skills
from hub.incident.settings import INCIDENT
from hub.response.assignments import Assignment
from hub.response.help.calls import open_calls
from hub.response.phones.push import subscription
from hub.response.phones.queues import Queues
from hub.store import Transaction
from hub.store.cache import Cached
from hub.store.database import versions
from hub.store.tables.help import help_calls
from hub.store.tables.notices import notices
from hub.store.tables.responders import responder_skills, responders, skills
from hub.store.tables.store import settings

_MOST_NOTICES = 10


class You(Struct):
    id: str
    name: str
    phone: str
    skills: list[str]
    on_duty: bool
    incident: str
    all_skills: list[str]
    notices: list[Notice]
    forms: list[PhoneForm]
    ntfy: str | None
    help: Literal["unanswered", "answered"] | None = None  # of their open calls for help


class Screen(Struct, omit_defaults=True):
    """Only `version`, if the phone has that one already."""

    version: str
    you: You | None = None
    assignments: list[Assignment] | None = None


class Screens:
    """A cache for one store."""

    def __init__(self, forms: Sequence[Callable[[Transaction], PhoneForm | None]]) -> None:
        self._forms = forms
        self._queues = Queues()
        self._people = Cached(self._everyone, (responders, responder_skills, skills, settings))
        self._notices = Cached(unseen_by_responders, (notices,))
        self._calls = Cached(open_calls, (help_calls,))

    def screen(self, tx: Transaction, responder: str, known: str) -> Screen:
        whole = self._whole(tx, versions(tx), responder)
        return Screen(known) if known == whole.version else whole

    def has_changed(self, responder: str, known: str, tx: Transaction, now: Mapping[str, int]) -> bool:
        return responder not in self._people.get(tx, now) or self._whole(tx, now, responder).version != known

    def _whole(self, tx: Transaction, now: Mapping[str, int], responder: str) -> Screen:
        told = self._notices.get(tx, now).get(responder, [])[:_MOST_NOTICES]
        you = structs.replace(self._people.get(tx, now)[responder], notices=told)
        if calls := [call for call in self._calls.get(tx, now) if (call.kind, call.caller) == ("responder", responder)]:
            you.help = "answered" if all(call.answered_at for call in calls) else "unanswered"
        whole = Screen("", you, self._queues.of(tx, now, responder))
        whole.version = hashlib.sha256(msgspec.json.encode(whole)).hexdigest()[:16]
        return whole

    def _everyone(self, tx: Transaction) -> dict[str, You]:
        incident, offered = INCIDENT.get(tx).name, list_skills(tx)
        forms = [form for make in self._forms if (form := make(tx))]
        return {
            one.id: You(
                one.id,
                one.name,
                one.phone,
                one.skills,
                one.on_duty,
                incident=incident,
                all_skills=sorted({*offered, *one.skills}),
                notices=[],
                forms=forms,
                ntfy=subscription(tx, one.id),
            )
            for one in list_responders(tx)
        }
