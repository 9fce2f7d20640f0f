"""A coordinator and an SMS gateway, both on the API, and responders who are reached by text."""

from hub.incident.responders.roster import SaveResponder, save_responder
from hub.links.texts.threads import Composer
from tests.support.dispatching import Desk

ASHA, BEN, STRANGER = "+15555550101", "+15555550102", "+15555550199"


class TextDesk(Desk):
    def __init__(self, store, clock, client):
        super().__init__(store, clock)
        self.client = client

    def by_text(self, name, address, km=0, **more):
        self.responder(name, km, phone=False)
        self.do(save_responder, SaveResponder(id=name, name=name, phone=address, by_text=True, **more))

    def compose(self):
        Composer()(self.store)

    def outbox(self):
        return self.client.ask("/texts/outbox")["rows"]

    def send_all(self):
        rows = self.outbox()
        for row in rows:
            self.client.act("/texts/sent", id=row["id"])
        return rows

    def receive(self, sender, text, **more):
        return self.client.act("/texts/receive", sender=sender, text=text, **more)["state"]

    def log(self, **only):
        rows = self.client.ask("/texts", per_page=1000)["rows"][::-1]
        return [row for row in rows if only.items() <= row.items()]

    def inbox(self):
        return self.client.ask("/texts/inbox")["rows"]
