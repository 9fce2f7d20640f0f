"""Where messages go, and the names and passwords that go with that."""

from gateway.wire.envelope import derive

# Gateways check the hub's certificate for this name and not for an address, which may change.
HUB_NAME = "hub.aidline.internal"

COAP_BATCH_PATH = "batch"
COAP_TICKET_PATH = "ticket"


def announced_name(mark: str) -> str:
    """What a hub answers to by mDNS. `mark` is the six hex digits in the name of its authority."""
    return f"aidline-{mark.lower()}.local"


def batch_topic(device: str) -> str:
    return f"aidline/{device}/batch"


def receipt_topic(device: str) -> str:
    return f"aidline/{device}/receipt"


def mqtt_password(key: bytes) -> str:
    return derive(key, "mqtt").hex()
