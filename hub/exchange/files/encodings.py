"""Bytes to text. A file that marks its encoding is believed; any other choice is reported, or asked about."""

import codecs
import re

from hub.exchange.problems import BadFile, Choice, Question, show

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": "Windows Western",
    "mac_roman": "Macintosh Western",
    "cp850": "MS-DOS Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
_SAMPLE_BYTES = 200_000
_STRAY = re.compile("[\udc80-\udcff]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_ACCENTED_WORD = re.compile(r"(?<![A-Za-z])[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*")
_UPPER, _LOWER = "A-ZÀ-ÏÑ-ÖØ-ÜŒ", "a-zß-ïñ-öø-üÿœ"
_SIGNS = "\xa0°ºª²³µ×½¼¾±€£§©®™«»‘’“”–—…•·¿¡´"
# Western text has words in one case or with a capital first, signs beside words, and few accents in a row.
_NOT_WESTERN = re.compile(
    rf"[^{_UPPER}{_LOWER}{_SIGNS}]|[{_LOWER}][À-ÞŒ]|^[A-Z][À-Þ][a-z]{{2}}|[ß-ÿ][A-Z]{{2}}|[A-Z]{{2}}[à-ÿ][A-Z]|[¡-ÿ]{{4}}|^[À-ÿ]{{3}}$"
    rf"|[{_LOWER}][²³µ½¼¾±£§©®™«»‘“”•¿¡][{_LOWER}]|[{_LOWER}][¿¡£§]"
)


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and notes on what was assumed."""
    if known := _marked(data) or (None if data.startswith(codecs.BOM_UTF8) else encoding):
        return _decode_as(data, known), []
    data = data.removeprefix(codecs.BOM_UTF8)
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > 40:
        raise BadFile("this is not text or a spreadsheet; give the table as CSV, xlsx, xls or ods")
    try:
        return data.decode(), []
    except UnicodeDecodeError:
        return _mend_utf8(data) or _decode_code_page(data)


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte of the headings.
    even, odd = data[0:40:2], data[1:40:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        text = data.decode(encoding)
        text.encode()  # some codecs let halves of characters through, which nothing can store
    except UnicodeError as error:
        raise BadFile(f"the file is not valid {encoding}; it is cut short, or has another encoding") from error
    except (LookupError, ValueError) as error:
        raise BadFile(f"{show(encoding)} is not the name of an encoding; try utf-8 or cp1252") from error
    return text


def _mend_utf8(data: bytes) -> tuple[str, list[str]] | None:
    """UTF-8 into which a few Windows letters were pasted."""
    text = data.decode(errors="surrogateescape")
    sample = text[:_SAMPLE_BYTES]
    strays = len(_STRAY.findall(sample))
    if len(_NOT_ASCII.findall(sample)) < 2 * strays or re.search("[\udc80-\udcff]{2}", sample):
        return None
    if re.search("[\udc80-\udcff][^\x00-\x7f]|[^\x00-\x7f][\udc80-\udcff]", sample):
        return None  # Chinese, Japanese and Korean code pages are valid UTF-8 here and there by chance
    windows = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    return text.translate(windows), ["The file mixes UTF-8 with Windows Western (cp1252); check the accents."]


def _decode_code_page(data: bytes) -> tuple[str, list[str]]:
    first = next(re.finditer(rb"[\x80-\xff]", data)).start()
    line_start = max(data.rfind(b"\n", 0, first), data.rfind(b"\r", 0, first)) + 1
    sample = data[line_start : line_start + _SAMPLE_BYTES]
    if len(sample) == _SAMPLE_BYTES:
        sample = sample.rpartition(b"\n")[0] or sample
    readings = {page: text for page in CODE_PAGES if (text := _try(sample, page))}
    western = [page for page in _WESTERN if page in readings and _looks_western(readings[page])]
    # The charset detector mistakes Western files for Central European ones, so it is used only for the rest.
    page = western[0] if western == ["cp1252", *western[1:]] or len(western) == 1 else _by_statistics(sample, readings)
    if page is None:
        row = len(data[:line_start].splitlines()) + 1
        choices = (Choice(page, f"{CODE_PAGES[page]}: {_example(text)}") for page, text in readings.items())
        raise BadFile(Question("encoding", f"Which encoding spells row {row} correctly?", tuple(choices)))
    note = f"The file is not UTF-8; it was read as {CODE_PAGES[page]} ({page}), as in {_example(readings[page])}."
    return _decode_as(data, page), [note]


def _try(sample: bytes, page: str) -> str | None:
    try:
        return sample.decode(page)
    except UnicodeDecodeError:
        return None


def _looks_western(text: str) -> bool:
    words = _ACCENTED_WORD.findall(text)
    return sum(bool(_NOT_WESTERN.search(word)) for word in words) <= len(words) / 20


def _by_statistics(sample: bytes, readings: dict[str, str]) -> str | None:
    """The detector's answer, if there is much non-Latin text and exactly one code page fits a language."""
    lines = [line for line in sample.splitlines() if re.search(rb"[\x80-\xff]{3}", line)]
    words = b" ".join(dict.fromkeys(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", b"\n".join(lines))))
    if len(words) < 400:
        return None
    import charset_normalizer

    matches = charset_normalizer.from_bytes(words, cp_isolation=[page for page in readings if page not in _WESTERN])
    likely = [match.encoding for match in matches if match.coherence >= 0.5 and match.chaos <= 0.1]
    return likely[0] if len(likely) == 1 and likely[0] in readings else None


def _example(text: str) -> str:
    found = _NOT_ASCII.search(text)
    at = found.start() if found else 0
    before, after = re.split(r'[,;\t"\r\n]', text[max(0, at - 20) : at]), re.split(r'[,;\t"\r\n]', text[at : at + 20])
    return show(before[-1] + after[0])
