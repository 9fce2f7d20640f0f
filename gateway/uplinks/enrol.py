"""Fetching the `[hub]` section with an enrolment code."""

import http.client
import ssl
from contextlib import closing
from urllib.parse import urlsplit

from gateway.config.hub import HubConfig
from gateway.errors import GatewayError
from gateway.wire import enrolment
from gateway.wire.envelope import MAX_MESSAGE_BYTES, WireError, claimed_device, unseal

_TIMEOUT_S = 20


def fetch_config(hub_url: str, code: str) -> tuple[HubConfig, bool]:
    """With whether the device moves."""
    try:
        secret = enrolment.code_secret(code)
    except ValueError as error:
        raise GatewayError(str(error)) from error
    message = _ask(hub_url, enrolment.lookup(secret))
    try:
        answer = unseal(message, secret, "enrol", enrolment.Enrolment)
        key = enrolment.wrap(answer.wrapped_key, secret)
        config = HubConfig(claimed_device(message), key.hex(), answer.urls, answer.authority, answer.server_name)
    except (WireError, ValueError) as error:
        raise GatewayError(f"What answers at {hub_url} is not the hub that made this code ({error})") from error
    return config, answer.moves


def _ask(hub_url: str, lookup: str) -> bytes:
    try:
        with closing(_connection(hub_url)) as connection:
            connection.request("POST", urlsplit(hub_url).path.rstrip("/") + enrolment.PATH, lookup)
            response = connection.getresponse()
            body = response.read(MAX_MESSAGE_BYTES + 1)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise GatewayError(f"{hub_url} cannot be reached: {error}") from error
    if response.status == 404:
        raise GatewayError("No device is waiting for this code. Check the code and the address on the device's page")
    if response.status != 200:
        raise GatewayError(f"The hub answered {response.status} {response.reason}")
    return body


def _connection(hub_url: str) -> http.client.HTTPConnection:
    parts = urlsplit(hub_url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise GatewayError("The hub's address must look like https://192.168.1.10:8470")
    if parts.scheme == "http":
        return http.client.HTTPConnection(parts.hostname, parts.port, timeout=_TIMEOUT_S)
    # The gateway has no authority to trust yet. The code, not the certificate, proves who answers.
    unchecked = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    unchecked.check_hostname = False
    unchecked.verify_mode = ssl.CERT_NONE
    return http.client.HTTPSConnection(parts.hostname, parts.port, timeout=_TIMEOUT_S, context=unchecked)
