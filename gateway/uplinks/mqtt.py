"""MQTT, driven from the sender's own thread.

Messages go at QoS 0 on a clean connection: only the hub's receipt counts, so a broker's acknowledgements and queues
would cost bytes and promise nothing.
"""

import secrets
import socket
import ssl
from collections import deque
from collections.abc import Callable, Iterator
from urllib.parse import unquote

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from gateway.config.hub import HubConfig, parse_url
from gateway.uplinks.uplink import ConnectionLost, Deadline, LinkDown
from gateway.wire.addresses import batch_topic, mqtt_password, receipt_topic

_X509_V_FLAG_NO_CHECK_TIME = 0x200000  # OpenSSL's, which Python does not name


class _Tls(ssl.SSLContext):
    server_name: str

    def wrap_socket(self, sock: socket.socket, *_: object, **__: object) -> ssl.SSLSocket:
        # Doing the TLS handshake here applies the connect timeout, where paho would wait for minutes.
        return super().wrap_socket(sock, server_hostname=self.server_name)


def _tls(config: HubConfig, host: str) -> ssl.SSLContext:
    context = _Tls(ssl.PROTOCOL_TLS_CLIENT)
    context.server_name = config.server_name or host
    if config.authority is None:
        context.load_default_certs()
    else:
        context.load_verify_locations(cadata=config.authority)
        # A Pi learns the time from the hub, so it cannot judge the dates in the hub's certificate first.
        context.verify_flags |= _X509_V_FLAG_NO_CHECK_TIME
    return context


class MqttUplink:
    def __init__(self, url: str, config: HubConfig, deadline: Deadline) -> None:
        parts, host, port = parse_url(url)
        self._topic = batch_topic(config.device)
        self._replies: deque[bytes] = deque(maxlen=16)
        self._hang_up = "the connection was closed; check the URL's scheme and port"
        self._answers: list[ReasonCode] = []
        # A client id of its own for each connection, so that `doctor` does not push the running gateway off.
        client = self._client = Client(CallbackAPIVersion.VERSION2, f"{config.device}{secrets.token_hex(4)}")
        client.connect_timeout = config.timeout_s
        client.on_connect = lambda _client, _data, _flags, answer, _properties: self._answers.append(answer)
        client.on_subscribe = lambda _client, _data, _id, answers, _properties: self._answers.extend(answers)
        client.on_message = self._on_message
        if parts.username:
            client.username_pw_set(unquote(parts.username), unquote(parts.password or ""))
        else:
            client.username_pw_set(config.device, mqtt_password(config.secret))
        try:
            if parts.scheme == "mqtts":
                client.tls_set_context(_tls(config, host))
            # Heartbeats keep the connection alive, so nothing has to run between batches.
            client.connect(host, port, keepalive=round(2 * config.heartbeat_s + 30))
        except ssl.SSLCertVerificationError as error:
            raise LinkDown(f"this is not the hub that added this device ({error.verify_message})") from error
        except (ssl.SSLError, ValueError, TypeError) as error:
            raise LinkDown(f"TLS failed ({error}); check the URL's scheme and port, and the authority") from error
        except OSError as error:
            raise LinkDown(f"{error.strerror or error}; check that the hub is running and on this network") from error
        try:
            self._expect_yes("the login was refused; the device may be revoked, or belong to another hub", deadline)
            client.subscribe(receipt_topic(config.device))
            self._expect_yes("the broker does not let this device read its receipts", deadline)
        except LinkDown:
            self.close()
            raise
        self._hang_up = "the hub hung up; it may have stopped, be unable to store, or have revoked this device"

    def exchange(self, message: bytes, deadline: Deadline) -> Iterator[bytes]:
        self._client.publish(self._topic, message)
        while True:
            self._wait_for(lambda: bool(self._replies), deadline)
            yield self._replies.popleft()

    def close(self) -> None:
        self._client.disconnect()
        if (connection := self._client.socket()) is not None:
            connection.close()

    def _on_message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        self._replies.append(bytes(message.payload))

    def _expect_yes(self, refusal: str, deadline: Deadline) -> None:
        self._wait_for(lambda: bool(self._answers), deadline)
        answer = self._answers.pop()
        if answer.is_failure:
            raise LinkDown("the hub is not ready" if answer == "Server unavailable" else refusal)

    def _wait_for(self, condition: Callable[[], bool], deadline: Deadline) -> None:
        while not condition():
            try:
                ended = self._client.loop(deadline.next_wait()) != MQTTErrorCode.MQTT_ERR_SUCCESS
            except OSError:
                ended = True
            if ended and not condition():
                raise ConnectionLost(self._hang_up)


connect = MqttUplink
