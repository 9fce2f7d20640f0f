"""Moves texts between the store and an SMS modem."""

import threading

from gateway.worker import Worker
from hardware.modem.driver import Modem, NotSent, WrongPin
from hub.incident.responders.text_addresses import dialled
from hub.links.carriers.status import CarrierStatus
from hub.links.texts.inbox import file_unreadable, receive
from hub.links.texts.incoming_text import Incoming
from hub.links.texts.outbox import due, note_failure, note_sent
from hub.links.texts.steps import Perform
from hub.store import Store, StoreUnavailable

POLL_S = 1.0


class ModemCarrier:
    """A text is deleted from the SIM only after its commit. One that is sent just before a crash is sent again."""

    name = "SMS modem"

    def __init__(self, store: Store, perform: Perform, stopping: threading.Event, port: str, pin: str | None) -> None:
        self.status = CarrierStatus(self.name, "Starting")
        self._store = store
        self._perform = perform
        self._stopping = stopping
        self._port = port
        self._pin = pin
        self._wrong_pin: str | None = None

    def open(self) -> Modem:
        if self._wrong_pin:
            raise WrongPin(self._wrong_pin)
        try:
            return Modem(self._port, self._pin)
        except WrongPin as error:
            self._wrong_pin = str(error)
            raise

    def step(self, worker: Worker[Modem], modem: Modem) -> None:
        try:
            self._exchange(worker, modem)
        except StoreUnavailable:  # texts wait on the SIM and in the outbox
            self._stopping.wait(POLL_S)

    def _exchange(self, worker: Worker[Modem], modem: Modem) -> None:
        self._collect(modem)
        signal = modem.signal()
        if signal is None:
            worker.works(but="the modem has no signal, so texts wait: move its antenna higher, or to a window")
        else:
            worker.works()
            self.status = CarrierStatus(self.name, f"{'Good' if signal >= 30 else 'Weak'} signal")
        if signal is None or not self._send_one(modem):
            self._stopping.wait(POLL_S)

    def _collect(self, modem: Modem) -> None:
        for text in modem.received():
            incoming = Incoming(text.sender, text.text, "sms", text.key)
            with self._store.write() as tx:
                if text.readable:
                    receive(tx, incoming, self._perform)
                else:
                    file_unreadable(tx, incoming)
            modem.delete(text)

    def _send_one(self, modem: Modem) -> bool:
        with self._store.read() as tx:
            if (text := next(iter(due(tx, "sms").rows), None)) is None:
                return False
        # Noted as a failure first, so that a database that cannot be written does not have it sent over and over.
        with self._store.write() as tx:
            note_failure(tx, text.id, "the modem has not confirmed it yet")
        try:
            modem.send(dialled(text.to), text.text)
        except NotSent as error:
            with self._store.write() as tx:
                note_failure(tx, text.id, str(error), hopeless=error.hopeless)
            return False
        with self._store.write() as tx:
            note_sent(tx, text.id)
        return True
