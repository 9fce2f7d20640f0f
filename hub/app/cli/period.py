"""`--since` and `--until` of a report."""

import re

from hub.app.cli.sheet_options import start_moment
from hub.core.errors import AidlineError
from hub.exchange.options import ReadOptions
from hub.incident.settings import days, zone
from hub.store import Transaction
from hub.store.period import ALWAYS, Period

_HAS_TIME = re.compile(r"\d\s*[:h]\s*\d|\d\s*[ap]\.?m\b", re.IGNORECASE)


def typed_period(tx: Transaction, since: str | None, until: str | None) -> Period:
    """A last day that has no time is included."""
    reading, first, last = ReadOptions(zone=zone(tx)), ALWAYS.since, ALWAYS.until
    if since:
        first = max(first, start_moment(since, reading, "--since").timestamp())
    if until:
        end = start_moment(until, reading, "--until")
        last = end.timestamp() if _HAS_TIME.search(until) else days(tx, None, end.date()).until
    if first >= last:
        raise AidlineError("The period ends before it begins.")
    return Period(first, last)
