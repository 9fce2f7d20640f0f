"""Phones that lose their signal, keep what is pressed, and send it late or twice, as the app does."""

from dataclasses import dataclass
from itertools import count
from urllib.parse import quote

from sqlalchemy import select

from hub.store.tables.notices import notices

_KEYS = count()


@dataclass
class Pressed:
    action: str
    values: dict
    label: str
    at: float
    key: str


class Phone:
    def __init__(self, name, client, clock):
        self.name, self.client, self.clock = name, client, clock
        self.cards, self.outbox = [], []

    def look(self):
        self.cards = self.client.ask("/phone")["assignments"]

    def press(self, rng, fill, label=None):
        """Any button of a card as it was last seen. `fill` gives the fields of the step's form."""
        card = rng.choice(self.cards)
        steps = card["stages"][card["stage"]]["steps"]
        step = steps[0] if rng.random() < 0.6 else rng.choice(steps)
        step = next((one for one in steps if one["label"] == label), step)
        values = step["values"] | fill(step)
        self.outbox.append(Pressed(step["action"], values, step["label"], self.clock.now, str(next(_KEYS))))
        card["stage"] = step.get("then") or card["stage"]
        self.cards = [one for one in self.cards if one["stage"] in one["stages"]]

    def send(self, pressed):
        waited = str(round(self.clock.now - pressed.at))
        headers = {"Idempotency-Key": pressed.key, "Aidline-Waited-S": waited, "Aidline-Step": quote(pressed.label)}
        return self.client.http.post(f"/api/v1{pressed.action}", data=pressed.values, headers=headers)


def told(store, responder=None):
    """Every notice to this responder, or to the coordinators, oldest first."""
    with store.read() as tx:
        return list(tx.scalars(select(notices.c.text).where(notices.c.responder == responder).order_by(notices.c.id)))


def send_twice(phone, pressed, store):
    """The second sending, as after a lost answer, gets the same answer and changes nothing."""
    answer = phone.send(pressed)
    before = store.versions()
    again = phone.send(pressed)
    assert (again.status_code, again.json, store.versions()) == (answer.status_code, answer.json, before)
    return answer
