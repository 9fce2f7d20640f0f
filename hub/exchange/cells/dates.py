"""Dates and times of day. Whether 01/02 is in January is settled by the other dates in the file, or by asking."""

import calendar
import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from hub.core.language import N_, _
from hub.core.words import unaccented
from hub.exchange.cells.context import Context, Parser
from hub.exchange.cells.measures import MINUTES, Measure
from hub.exchange.cells.numbers import normal
from hub.exchange.cells.text import clean
from hub.exchange.files.grid import Cell
from hub.exchange.options import DateOrder, ReadOptions
from hub.exchange.problems import BadCell, Choice, UnclearCell, show

MAX_MINUTES = 10 * 366 * 1440

_MONTH_NAMES = (
    "january janvier enero",
    "february fevrier febrero",
    "march mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juin junio",
    "july juillet julio",
    "august aout agosto",
    "september septembre septiembre setiembre",
    "october octobre octubre",
    "november novembre noviembre",
    "december decembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(4 if name.startswith("jui") else 3, len(name) + 1)
}
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?|(?:lun|mar|mercre|jeu|vendre|same)di"
    r"|dimanche|lunes|martes|miercoles|jueves|viernes|sabado|domingo|del?|of|le|at|a|las)\b|(?<=\d)(?:st|nd|rd|th|er)\b"
)
_CLOCK = re.compile(
    r"(?:^|(?<=[ t]))(?P<hour>\d{1,2})(?=[:h]| ?[ap]\.? ?m\b)"
    r"(?:h|[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/. -]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\b")
_MONTH_AND_SHORT_YEAR = re.compile(r"(?:[a-z]+\.?-|\d\d/)[2-9]\d")  # Excel's Jan-29, and 01/29 as on a pack
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")  # 1954 to 2119
_EPOCH_SECONDS = re.compile(r"[1-3]\d{9}(?:\.\d+)?")
_SERIAL_ZERO = datetime.combine(date(1899, 12, 30), time())
_BUDDHIST_YEAR = re.compile(r"(?<![\d:.+])2[56]\d\d(?![\d:])|(?<=\d\.)2[56]\d\d$")
_BUDDHIST_ERA = 543
_NEVER = {"never", "no expiry", "jamais", "sans", "nunca", "no caduca"}
_NOT_A_DATE = N_("is not a date; write it like 2027-01-31")


def order_shown_by(cells: Iterable[Cell]) -> set[DateOrder]:
    shown: set[DateOrder] = set()
    for cell in cells:
        if isinstance(cell, str) and (found := _DAY_AND_MONTH.match(cell)):
            first, second = int(found[1]), int(found[3])
            if second <= 12 < first:
                shown.add("day-first")
            elif first <= 12 < second:
                shown.add("month-first")
    return shown


class DateReader:
    def __init__(self, context: Context, likely_years: tuple[int, int] | None = None) -> None:
        """A date more than `likely_years` before or after the start is questioned."""
        self._context, self._likely_years = context, likely_years
        self._start = datetime.fromtimestamp(context.options.start, context.options.zone).date()
        shown = order_shown_by(context.cells)
        self._mixed = len(shown) > 1
        self._order = context.options.dates or (shown.pop() if len(shown) == 1 else None if shown else context.dates)

    def parts(self, cell: Cell, month_alone: bool = False) -> tuple[date | None, time | None]:
        text = unaccented(normal(clean(cell)))
        if len(text) > 60:
            raise BadCell(_(_NOT_A_DATE))
        if _SERIAL.fullmatch(text):
            moment = _SERIAL_ZERO + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
            self._context.note(
                _("Numbers in column %(heading)s were read as spreadsheet dates.", heading=show(self._context.heading))
            )
            return self._likely(moment.date()), moment.time()
        if self._context.options.years == "buddhist":  # before the date is made, since leap years differ
            text = _BUDDHIST_YEAR.sub(lambda year: str(int(year[0]) - _BUDDHIST_ERA), text)
        clock = _CLOCK.search(text)
        day_text = re.sub(r"(?<=\d)t$", "", text[: clock.start()]) if clock else text
        try:
            day = self._day(_FILLER.sub(" ", day_text).strip(" ,"), month_alone) if day_text or not clock else None
            if day and not 1970 < day.year <= 9999:
                raise BadCell(_("is not a likely date; give it in the Gregorian calendar"))
            return day and self._likely(day), _time(clock) if clock else None
        except ValueError as error:
            raise BadCell(_("is not a date or time that exists")) from error

    def _likely(self, day: date) -> date:
        years, (back, ahead) = self._context.options.years, self._likely_years or (9999, 500)
        away = (day - self._start).days / 365.25
        if -back <= away <= ahead or years == "as-written" or day.year == 9999:  # stock systems write that for never
            return day
        # A short year, 69 for 2569, has been read as 2069.
        year = day.year - (_BUDDHIST_ERA if day.year > 2500 else _BUDDHIST_ERA - 500)
        choices = [Choice("as-written", f"it is {day.day} {day:%B %Y}")]
        if -back <= year - self._start.year <= ahead and (day.month, day.day) != (2, 29):
            if years == "buddhist":
                return day.replace(year=year)
            choices.insert(0, Choice("buddhist", f"the year is of the Buddhist era: it is {day.day} {day:%B} {year}"))
        elif years == "buddhist":
            raise BadCell("is not a likely date in either era")
        how_far = f"{abs(away):.0f} year{'s' * (round(abs(away)) != 1)} {'ahead' if away > 0 else 'ago'}"
        raise UnclearCell("years", f"is {how_far}. If that is a slip, mend the file. What does it mean?", *choices)

    def _day(self, text: str, month_alone: bool) -> date:
        if re.fullmatch(r"(?:19|20)\d{6}", text):
            return date.fromisoformat(text)
        if (found := _DAY_AND_MONTH.fullmatch(text)) is not None:
            return self._by_order(int(found[1]), int(found[3]), _year(found[4]), dotted=found[2] == ".")
        if not re.fullmatch(r"[a-z0-9/., -]+", text):
            raise BadCell(_(_NOT_A_DATE))
        words = re.findall(r"\d+|[a-z]+", text)
        shape = "".join(map(_shape, words))
        numbers = [_MONTHS.get(word) or (int(word) if word.isdigit() else 0) for word in words]
        if shape in ("Ynn", "YMn"):
            return date(*numbers)
        if shape in ("nMY", "nMn", "MnY", "Mnn"):
            month = shape.index("M")
            return date(_year(words[2]), numbers[month], numbers[1 - month])
        if month_alone and _MONTH_AND_SHORT_YEAR.fullmatch(text) and shape in ("nn", "Mn"):
            shape, numbers = "nY", [numbers[0], _year(words[1])]
            self._context.note(_("An expiry of two parts, such as 12/29, was read as month and year."))
        if month_alone and shape in ("Yn", "YM", "nY", "MY"):
            year, month = numbers if shape[0] == "Y" else reversed(numbers)
            self._context.note(_("An expiry without a day was read as the last day of its month."))
            return date(year, month, calendar.monthrange(year, month)[1])
        raise BadCell(_(_NOT_A_DATE))

    def _by_order(self, first: int, second: int, year: int, dotted: bool) -> date:
        order = self._order
        if first == second or (order is None and first > 12):
            order = "day-first"
        elif order is None and second > 12:
            order = "month-first"
        elif order is None and dotted and not self._mixed:  # no country puts the month first and writes dots
            order = "day-first"
        if order is None:
            readings = {"day-first": date(year, second, first), "month-first": date(year, first, second)}
            choices = (Choice(name, f"it is {day.day} {day:%B %Y}") for name, day in readings.items())
            raise UnclearCell("dates", _("can be read in two ways. Which comes first, the day or the month?"), *choices)
        if first != second:
            self._context.note(f"Dates in column {show(self._context.heading)} were read {order.replace('-', ' ')}.")
        return date(year, second, first) if order == "day-first" else date(year, first, second)


def _shape(word: str) -> str:
    """M for a month's name, Y for a full year, n for a number that may be a day, a month or a short year."""
    if word.isalpha():
        return "M" if word in _MONTHS else "?"
    return {1: "n", 2: "n", 4: "Y"}.get(len(word), "?")


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) <= 2 else 0)


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    zone: tzinfo | None = UTC if clock["utc"] else None
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        zone = timezone(-offset if clock["sign"] == "-" else offset)
    minute, seconds = int(clock["minute"] or 0), float((clock["second"] or "0").replace(",", "."))
    if (hour, minute, seconds) == (24, 0, 0):
        return time.max.replace(tzinfo=zone)
    return time(hour, minute, int(seconds), min(999_999, round(seconds % 1 * 1e6)), zone)


def parse_start(text: str, options: ReadOptions) -> datetime:
    """A date and time as a user types them. A time alone is today's."""
    day, clock = DateReader(Context(options)).parts(text)
    moment = datetime.combine(
        day or datetime.now(options.zone).date(), clock or time(), (clock and clock.tzinfo) or options.zone
    )
    if moment.year > 2200:
        raise BadCell("is not a likely date")
    return moment if moment.tzinfo else moment.astimezone()


def expiry_parser(context: Context) -> Parser:
    reader = DateReader(context, likely_years=(20, 30))

    def parse(cell: Cell) -> date | None:
        if unaccented(clean(cell)) in _NEVER:
            return None
        day, _time = reader.parts(cell, month_alone=True)
        if day is None:
            raise BadCell(_(_NOT_A_DATE))
        return day

    return parse


def day_parser(context: Context) -> Parser:
    reader = DateReader(context, likely_years=(1, 1))

    def parse(cell: Cell) -> date:
        day, _time = reader.parts(cell)
        if day is None:
            raise BadCell(_(_NOT_A_DATE))
        return day

    return parse


def moment_parser(context: Context) -> Parser:
    """Minutes from the start, given as such or as dates and clock times."""
    reader, minutes = DateReader(context), Measure(most=MAX_MINUTES, units=MINUTES)
    # "Heure de début" names the time of day, not a unit.
    heading = context.heading if re.search(r"[(\[_]", context.heading) else ""
    as_minutes = minutes(replace(context, heading=heading))
    start, zone = context.options.start, context.options.zone
    first_day = datetime.fromtimestamp(start, zone).date()
    serials = all(_is_serial_near(cell, first_day) for cell in context.cells if cell != "")

    def parse(cell: Cell) -> object:
        text = unaccented(normal(clean(cell)))
        if not serials and not _CLOCK.search(text) and not re.search(r"\d[/.-]\d+[/.-]\d|[a-z]{3}.*\d", text):
            return as_minutes(cell)
        day, clock = reader.parts(cell)
        shown = f"{datetime.fromtimestamp(start, zone):%Y-%m-%d %H:%M}"
        context.note(f"Dates and clock times were counted from {shown}" + ("." if day else ", on that day."))
        moment = datetime.combine(day or first_day, clock or time(), (clock and clock.tzinfo) or zone)
        if abs(moment.year - first_day.year) > 10:
            raise BadCell(f"is more than ten years from the start, {shown}")
        return round((moment.timestamp() - start) / 60, 6)

    return parse


def _is_serial_near(cell: Cell, day: date) -> bool:
    """As minutes, such numbers would put every row about a month after the start, within hours of each other."""
    text = clean(cell)
    return bool(_SERIAL.fullmatch(text)) and abs(int(text[:5]) - (day - _SERIAL_ZERO.date()).days) < 3660


def instant_parser(context: Context) -> Parser:
    """Epoch seconds, from a date with a time of day."""
    reader = DateReader(context)

    def parse(cell: Cell) -> float:
        text = clean(cell)
        if _EPOCH_SECONDS.fullmatch(text):
            return float(text)
        moment = _iso(text)
        if moment is None:
            day, clock = reader.parts(cell)
            if day is None or clock is None:
                raise BadCell("needs both a date and a time; write it like 2027-01-31T08:00:00Z")
            moment = datetime.combine(day, clock)
        if not 2000 <= moment.year <= 2200:
            raise BadCell("is not a likely date")
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=context.options.zone)
            context.note(f"Times that name no zone were read in {context.options.zone or 'this computer’s zone'}.")
        return moment.timestamp()

    return parse


def _iso(text: str) -> datetime | None:
    """A quick way for the spelling that machines write, since no two times of a track are the same."""
    try:
        return datetime.fromisoformat(text) if text[13:14] == ":" else None
    except ValueError:
        return None
