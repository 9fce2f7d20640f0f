"""GS1 barcodes: as a scanner sends them, as printed under the bars, as a bare GTIN, or as a Digital Link."""

import re

from edge.tags.facts import BadTag, TagFacts
from edge.tags.gs1_prefixes import without_prefix_tables

with without_prefix_tables():
    from biip import ParseError
    from biip.checksums import gs1_standard_check_digit
    from biip.gs1_application_identifiers import GS1ApplicationIdentifier
    from biip.gs1_digital_link_uris import GS1DigitalLinkURI
    from biip.gs1_element_strings import GS1ElementString
    from biip.upc import Upc

SEPARATOR = "\x1d"
# The prefixes by which a scanner says that it read GS1-128, DataBar, DataMatrix, QR or DotCode.
_GS1_SYMBOLOGIES = ("]C1", "]e0", "]d2", "]Q3", "]J1")
_SYMBOLOGY = re.compile(r"^\][A-Za-z][0-9A-Za-z]")
_GTIN = re.compile(r"[0-9]{8}|[0-9]{12,14}")
_BRACKETED_AI = re.compile(r"(?<!\\)\(([0-9]{2,4})\)")
_DIGITAL_LINK = re.compile(r"https?://.*/(00|01|8003|8004)/[0-9]", re.IGNORECASE)
# Label printers fill a date that they were not given with zeros.
_NO_DATE = re.compile(r"1[123567]000000")
_NO_DATE_IN_LINK = re.compile(r"(?<=[?&])(1[123567])=000000(?:&|$)")
_ASSET_AIS = ("8004", "8003", "253")


def canonical(text: str) -> str:
    # A value may hold brackets. Where they would read as the next field, a backslash keeps them apart.
    return "".join(f"({element.ai.ai})" + _BRACKETED_AI.sub(r"\\(\1)", element.value) for element in _elements(text))


def is_meant(text: str) -> bool:
    """Whether a barcode of unknown kind is GS1, so that a fault in it is an error and not another label."""
    if text.startswith(_GS1_SYMBOLOGIES) or SEPARATOR in text or _BRACKETED_AI.match(text):
        return True
    data = _SYMBOLOGY.sub("", text)
    key = re.match(r"00([0-9]{18})|0[12]([0-9]{14})", data)
    if key:
        return _check_digit_holds(key[1] or key[2])
    return bool(_DIGITAL_LINK.match(data) or (_GTIN.fullmatch(data) and _as_gtin(data)))


def describe(tag: str) -> TagFacts:
    elements = {element.ai.ai: element for element in _elements(tag)}
    values = {ai: element.value for ai, element in elements.items()}
    expiry = next((elements[ai].date for ai in ("17", "7003", "15") if ai in elements and elements[ai].date), None)
    count = values.get("37") or values.get("30")
    identity = _identity(values)
    gtin = values.get("01") or values.get("02")
    return TagFacts(
        is_product=gtin is not None and identity is None,
        gtin=gtin,
        lot=values.get("10"),
        expiry=expiry,
        count=int(count) if count else None,
        identity=identity,
    )


def _identity(values: dict[str, str]) -> str | None:
    if "00" in values:
        return f"(00){values['00']}"
    for serial in ("21", "235"):
        if "01" in values and serial in values:
            return f"(01){values['01']}({serial}){values[serial]}"
    return next((f"({ai}){values[ai]}" for ai in _ASSET_AIS if ai in values), None)


def _elements(text: str) -> list[GS1ElementString]:
    if not text.isascii():
        raise BadTag(f"{text!r} has characters that no GS1 barcode has; check the scanner's keyboard layout")
    data = _SYMBOLOGY.sub("", text).strip(SEPARATOR)
    if data.startswith("("):
        elements = _from_brackets(data)
    elif data.lower().startswith(("http://", "https://")):
        elements = _from_link(data)
    elif _GTIN.fullmatch(data) and not text.startswith(_GS1_SYMBOLOGIES):
        elements = [_element("01", _as_gtin(data) or data.zfill(14))]
    else:
        elements = _from_scanner(data)
    if not elements:
        raise BadTag("the barcode is empty")
    seen: dict[str, str] = {}
    for element in elements:
        if seen.setdefault(element.ai.ai, element.value) != element.value:
            raise BadTag(f"{element.ai} occurs twice with different values; two barcodes may have run together")
    return elements


def _from_brackets(data: str) -> list[GS1ElementString]:
    before, *parts = _BRACKETED_AI.split(data.replace(" ", "").replace(SEPARATOR, ""))
    if before:
        raise BadTag(f"{data!r} does not start with an application identifier such as (01)")
    return [_element(ai, value.replace("\\(", "(")) for ai, value in zip(parts[::2], parts[1::2], strict=True)]


def _from_link(data: str) -> list[GS1ElementString]:
    try:
        found = GS1DigitalLinkURI.parse(_NO_DATE_IN_LINK.sub("", data)).element_strings
    except (ParseError, ValueError, LookupError) as error:
        raise BadTag(f"{data!r} is not a GS1 Digital Link") from error
    undated = [_element(ai, "000000") for ai in _NO_DATE_IN_LINK.findall(data)]
    return [_element(element.ai.ai, element.value) for element in found] + undated


def _from_scanner(data: str) -> list[GS1ElementString]:
    elements = []
    for run in data.split(SEPARATOR):
        while run:
            ai = _identifier(run)
            if ai.separator_required:  # its value runs to the separator
                fits = re.match(ai.pattern.removesuffix("$"), run)
                if fits and fits.end() < len(run) and re.fullmatch(r"[!-z]+", run):
                    raise BadTag(
                        f"{ai} {ai.description.lower()} is too long: {run[len(ai.ai) :]!r}. The scanner probably "
                        "drops the separator; set it to send GS (FNC1, 0x1D)"
                    )
                end = len(run)
            else:
                end = sum(int(digits) for digits in re.findall(r"[0-9]+", ai.format))
            elements.append(_element(ai.ai, run[len(ai.ai) : end]))
            run = run[end:]
    return elements


def _identifier(data: str) -> GS1ApplicationIdentifier:
    try:
        return GS1ApplicationIdentifier.extract(data)
    except ParseError as error:
        raise BadTag(f"{data!r} does not start with a GS1 application identifier") from error


def _element(number: str, value: str) -> GS1ElementString:
    ai = _identifier(number)
    if ai.ai != number:
        raise BadTag(f"({number}) is not a GS1 application identifier")
    if _NO_DATE.fullmatch(number + value):
        return GS1ElementString(ai=ai, value=value, pattern_groups=[value])
    try:
        element = GS1ElementString.parse(number + value)
    except (ParseError, ValueError, ArithmeticError) as error:
        raise BadTag(f"{value!r} is not a valid {ai} {ai.description.lower()}, whose form is {ai.format}") from error
    if (number in ("00", "01", "02") or number.startswith("41")) and not _check_digit_holds(value):
        raise BadTag(f"{ai}{value} has a wrong check digit")
    return element


def _as_gtin(digits: str) -> str | None:
    if _check_digit_holds(digits):
        return digits.zfill(14)
    try:
        return Upc.parse(digits).as_upc_a().zfill(14)  # UPC-E checks the digits that it leaves out too
    except (ParseError, ValueError):
        return None


def _check_digit_holds(digits: str) -> bool:
    return digits.isdigit() and gs1_standard_check_digit(digits[:-1]) == int(digits[-1])
