"""The EPC of a UHF tag, from the hex that readers print or from a URI."""

import math
import re
import warnings

from edge.tags.blank import refuse_blank
from edge.tags.facts import BadTag
from edge.tags.gen2 import without_framing

with warnings.catch_warnings(action="ignore"):  # Python warns of each escape in epcpy's patterns as it compiles them
    import epcpy
    from epcpy.utils.parsers import TAG_ENCODABLE_HEX_HEADERS

_RAW = re.compile(r"urn:epc:raw:[0-9]+\.x([0-9A-Fa-f]+)")
_REFUSED = (epcpy.ConvertException, ValueError, LookupError, AttributeError, TypeError)  # all ways epcpy says no
_SCHEME_BITS = {
    f"{int(header.value, 2):02X}": int(size)
    for scheme in TAG_ENCODABLE_HEX_HEADERS.values()
    for header in scheme.BinaryHeader
    if (size := header.name.rpartition("_")[2]).isdigit()
}
_RESERVED_BITS = {"2D": 24, "2E": 24, "31": 24}  # at the end of GSRN-96, GSRNP-96 and SSCC-96
_96_BITS = 24  # hex digits


def canonical(text: str) -> str:
    uri = _uri(text)
    refuse_blank(uri)
    return uri


def _uri(text: str) -> str:
    if raw := _RAW.fullmatch(text):
        return _from_hex(raw[1].upper())
    if not text.startswith("urn:"):
        return _from_reader(re.sub(r"[\s:-]", "", text.upper()).removeprefix("0X"))
    parse = epcpy.tag_uri_to_tag_encodable if text.startswith("urn:epc:tag:") else epcpy.epc_pure_identity_to_scheme
    try:
        return str(parse(text).epc_uri)
    except _REFUSED as error:
        raise BadTag(f"{text!r} is not a valid EPC URI") from error


def element_string(uri: str) -> str:
    """The same identity as a GS1 barcode would carry it."""
    try:
        return str(epcpy.epc_pure_identity_to_gs1_element_string(uri))
    except _REFUSED as error:
        raise BadTag(f"{uri} has no GS1 key") from error


def _from_reader(digits: str) -> str:
    if not re.fullmatch(r"[0-9A-F]+", digits):
        raise BadTag(f"{digits!r} is not an EPC in hex; check the reader's format")
    return _from_hex(without_framing(digits))


def _from_hex(digits: str) -> str:
    standard = digits[:2] in TAG_ENCODABLE_HEX_HEADERS
    if len(digits) < _96_BITS:
        # A warehouse may write short numbers of its own. GS1's and the chip makers' (E2) are never short.
        if len(digits) % 4 or standard or digits.startswith("E2"):
            raise BadTag(f"{digits} is cut short: an EPC has whole bytes, usually 12, and this has {len(digits) / 2:g}")
    elif len(digits) % 2 or len(digits) > 124:
        raise BadTag(f"{digits} has {len(digits)} hex digits, and an EPC has whole bytes, at most 62 of them")
    refuse_blank(digits)
    if standard and (uri := _identity(digits)):
        return uri
    bits = _SCHEME_BITS.get(digits[:2], 0)
    # What follows a sound EPC may be a signal strength, which would make a new tag of each read.
    if bits and len(digits) * 4 > bits + 15 and _identity(digits[: math.ceil(bits / 16) * 4]):
        raise BadTag(
            f"{digits} starts like an EPC of {bits} bits but has {len(digits) * 4}; "
            "if the reader prints more than the EPC, give it a `pattern`"
        )
    # A maker's or a warehouse's own number follows no GS1 scheme. The standard writes those as raw.
    return f"urn:epc:raw:{len(digits) * 4}.x{digits}"


def _identity(digits: str) -> str | None:
    """The pure identity URI, if the digits follow a GS1 scheme. Readers pad an EPC to whole words with zeros."""
    bits = _SCHEME_BITS.get(digits[:2], 0)
    # epcpy ignores these last bits, so numbers that differ only there would become one tag.
    unused = len(digits) * 4 - bits + _RESERVED_BITS.get(digits[:2], 0)
    if bits and (len(digits) * 4 < bits or int(digits, 16) % 2**unused):
        return None
    try:
        return str(epcpy.hex_to_tag_encodable(digits).epc_uri)
    except _REFUSED:
        return None
