"""Ingest as the client of somebody else's broker. Workers share one subscription, so each batch goes to one of them.

Nothing rests on the broker's queues: a batch that it drops, or hands to a worker that dies, gets no receipt and is
sent again.
"""

import logging
import secrets
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from urllib.parse import SplitResult, unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from gateway.wire.addresses import batch_topic, receipt_topic
from hub.core.errors import AidlineError
from hub.links.devices.refusals import Reason, Refused
from hub.links.ingest.intake import Intake
from hub.links.ingest.trackers import OWNTRACKS_TOPICS, owntracks_user, take_published

log = logging.getLogger(__name__)

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FIRST_ANSWER_S = 5
_MAX_WAITING_REPORTS = 2000


def broker_address(url: str) -> tuple[SplitResult, str, int]:
    try:
        parts = urlsplit(url)
        if parts.scheme in _PORTS and parts.hostname:
            return parts, parts.hostname, parts.port or _PORTS[parts.scheme]
    except ValueError:
        pass
    raise AidlineError("The broker's URL must look like mqtt://user:password@host:1883, or begin with mqtts://.")


@contextmanager
def subscribed(intake: Intake, url: str) -> Iterator[None]:
    """A broker that is away is waited for. One that refuses the hub at the start is an error."""
    parts, host, port = broker_address(url)
    client = Client(CallbackAPIVersion.VERSION2, f"aidline-{secrets.token_hex(6)}")
    if parts.username:
        client.username_pw_set(unquote(parts.username), unquote(parts.password or ""))
    if parts.scheme == "mqtts":
        client.tls_set()
    client.reconnect_delay_set(1, 5)
    # Otherwise an error in a callback would end paho's thread, while it went on saying that it is connected.
    client.suppress_exceptions = True
    client.enable_logger(log)
    with ThreadPoolExecutor(1, "owntracks") as trackers:
        subscriber = _Subscriber(client, intake, trackers)
        client.connect_async(host, port, keepalive=20)
        client.loop_start()
        try:
            subscriber.answered.wait(_FIRST_ANSWER_S)
            if subscriber.refusal:
                raise AidlineError(f"The broker at {host}:{port} refused the hub: {subscriber.refusal}.")
            yield
        finally:
            client.disconnect()
            client.loop_stop()


class _Subscriber:
    def __init__(self, client: Client, intake: Intake, trackers: ThreadPoolExecutor) -> None:
        self.answered = threading.Event()
        self.refusal: str | None = None
        self._client = client
        self._intake = intake
        self._trackers = trackers
        self._room = threading.Semaphore(_MAX_WAITING_REPORTS)
        self._away = False
        client.on_connect = lambda _client, _data, _flags, answer, _properties: self._on_connect(answer)
        client.on_connect_fail = lambda _client, _data: self._on_failure()
        client.on_subscribe = lambda _client, _data, _id, answers, _properties: self._on_answer(answers[0])
        client.on_message = lambda _client, _data, message: self._on_message(message)

    def _on_connect(self, answer: ReasonCode) -> None:
        self._away = False
        if answer.is_failure:
            self._on_answer(answer)
        else:
            self._client.subscribe([(f"$share/aidline/{topic}", 0) for topic in (batch_topic("+"), OWNTRACKS_TOPICS)])

    def _on_failure(self) -> None:
        if not self._away:
            log.warning("The broker cannot be reached. The hub keeps trying.")
        self._away = True
        self.answered.set()

    def _on_answer(self, answer: ReasonCode) -> None:
        if answer.is_failure:
            self.refusal = str(answer)
            log.error("The broker refused the hub: %s", answer)
        self.answered.set()

    def _on_message(self, message: MQTTMessage) -> None:
        content = bytes(message.payload)
        if (tracker := owntracks_user(message.topic)) is None:
            device = message.topic.split("/")[1]
            self._intake.hand_in(content, "mqtt", device, partial(self._send_receipt, device))
        elif self._room.acquire(blocking=False):
            self._trackers.submit(self._take_position, tracker, content)
        else:
            self._intake.refusals.count(Refused(Reason.THROTTLED))

    def _send_receipt(self, device: str, answer: bytes | Refused) -> None:
        if isinstance(answer, bytes):
            self._client.publish(receipt_topic(device), answer)

    def _take_position(self, device: str, message: bytes) -> None:
        try:
            take_published(self._intake, device, message)
        except Refused as refused:
            self._intake.refusals.count(refused)
        finally:
            self._room.release()
