"""The incident's name and time zone. Times are stored as epoch seconds, and typed and shown in this zone."""

from datetime import date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from hub.core.errors import AidlineError
from hub.core.language import month
from hub.core.requests import Done, Name, Request
from hub.store import Transaction
from hub.store.period import ALWAYS, Period
from hub.store.settings import Setting


class Incident(Request, kw_only=True):
    name: Name = "Incident"
    time_zone: Name = "UTC"


INCIDENT = Setting("incident", Incident)


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def set_incident(tx: Transaction, request: Incident) -> Done:
    """Name the incident and set its time zone."""
    if request.time_zone not in time_zones():
        raise AidlineError(f"“{request.time_zone}” is not a time zone. Use a name like Asia/Kolkata.")
    INCIDENT.set(tx, request)
    return Done(f"The incident is “{request.name}”, with times in {request.time_zone}.")


def zone(tx: Transaction) -> ZoneInfo:
    return ZoneInfo(INCIDENT.get(tx).time_zone)


def today(tx: Transaction) -> date:
    return datetime.fromtimestamp(tx.now, zone(tx)).date()


def midnight(tx: Transaction) -> float:
    """When today began."""
    return datetime.combine(today(tx), datetime.min.time(), zone(tx)).timestamp()


def epoch(tx: Transaction, moment: datetime) -> float:
    """A typed time as epoch seconds. One without a zone is the incident's."""
    if not 2000 <= moment.year <= 2200:
        raise AidlineError(f"The year {moment.year} cannot be right.")
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone(tx))).timestamp()


def days(tx: Transaction, first: date | None, last: date | None) -> Period:
    """Whole days in the incident's zone, with both ends included."""
    if first and last and last < first:
        raise AidlineError("The period ends before it begins.")

    def midnight(day: date, later: int = 0) -> float:
        # Nothing is recorded outside these years, and a date at the end of the calendar has no next day.
        within = min(max(day, date(2000, 1, 1)), date(2200, 1, 1))
        return epoch(tx, datetime.combine(within + timedelta(later), time()))

    return Period(midnight(first) if first else ALWAYS.since, midnight(last, 1) if last else ALWAYS.until)


def period_in_words(tx: Transaction, period: Period) -> str:
    def moment(at: float, is_end: bool) -> str:
        local = datetime.fromtimestamp(at, zone(tx))
        return f"{local - timedelta(is_end):%Y-%m-%d}" if local.time() == time() else f"{local:%Y-%m-%d %H:%M}"

    first = moment(period.since, False) if period.since else "the start"
    return f"From {first} to {moment(min(period.until, max(tx.now, period.since)), True)} ({zone(tx)})"


def clock_time(at: float, now: float, time_zone: ZoneInfo) -> str:
    """ "14:05" today, and "21 Dec 14:05" on any other day."""
    moment, present = datetime.fromtimestamp(at, time_zone), datetime.fromtimestamp(now, time_zone)
    if moment.date() == present.date():
        return f"{moment:%H:%M}"
    year = "" if moment.year == present.year else f" {moment.year}"
    return f"{moment.day} {month(moment)}{year} {moment:%H:%M}"


def when(tx: Transaction, at: float) -> str:
    """`clock_time` for a message."""
    return clock_time(at, tx.now, zone(tx))
