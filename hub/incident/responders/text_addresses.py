"""Where a text goes. The form of an address decides its carrier."""

import re
from typing import Literal

Carrier = Literal["sms", "mesh", "radio"]

_SHORTEST_SUBSCRIBER_NUMBER = 7
_FEWEST_DIGITS = 5  # of a number with a slip or two; a call sign seldom has as many
_LONGEST_COUNTRY_PREFIX = 4  # a country code, and the digit that some countries put before a mobile number


def carrier_for(address: str) -> Carrier:
    """A node's id goes by the mesh, a phone number by SMS, and anything else is a call sign."""
    if re.fullmatch("![0-9a-fA-F]{8}", address.strip()):
        return "mesh"
    return "sms" if re.fullmatch(r"\+?[0-9]{3,20}", dialled(address)) else "radio"


def dialled(address: str) -> str:
    """A phone number without the spaces, brackets and dashes that people write in it."""
    number = re.sub(r"[\s()./\u2010-\u2015\u202a-\u202e-]|^tel:", "", address.replace("(0)", ""))
    return re.sub("^00(?=[1-9])", "+", number)


def is_service(sender: str) -> bool:
    """A network's own texts come from a name or a short code."""
    number = dialled(sender)
    return carrier_for(sender) != "sms" or (number[0] != "+" and len(number) < _SHORTEST_SUBSCRIBER_NUMBER)


def same_address(a: str, b: str) -> bool:
    """A network gives a sender's number with its country code, which people leave out when they save one."""
    if carrier_for(a) != "sms" or carrier_for(b) != "sms":
        return bool(a.strip()) and a.casefold().split() == b.casefold().split()
    short, long = sorted((dialled(a), dialled(b)), key=lambda number: len(number.lstrip("+0")))
    local, whole = short.lstrip("+0"), long.lstrip("+0")
    if short.startswith("+") or len(local) < _SHORTEST_SUBSCRIBER_NUMBER:
        return local == whole
    return whole.endswith(local) and len(whole) - len(local) <= _LONGEST_COUNTRY_PREFIX


def is_mistyped(address: str) -> bool:
    """It would go by radio, but looks more like a phone number or a node's id than a call sign."""
    written = dialled(address)
    digits = sum(character.isdigit() for character in written)
    is_mostly_digits = digits >= _FEWEST_DIGITS and digits > len(written) / 2
    return carrier_for(address) == "radio" and (written.startswith(("+", "!")) or is_mostly_digits)
