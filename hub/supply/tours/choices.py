"""What the coordinator has chosen for the tours."""

from msgspec import Struct

from hub.core.requests import Done, Minutes, Request
from hub.incident.settings import today
from hub.store import Transaction
from hub.store.settings import Setting


class StopTimes(Request, kw_only=True):
    """A stop takes `stop_min`, and `min_per_tonne` for what is loaded or unloaded there."""

    stop_min: Minutes = 15.0
    min_per_tonne: Minutes = 10.0


class DayChoices(Struct):
    """`assigned` maps a place to the vehicle that serves it, or to "" if it is left out. They hold for one `day`."""

    day: str = ""
    locked: set[str] = set()
    assigned: dict[str, str] = {}


STOP_TIMES = Setting("stop_times", StopTimes)
DAY_CHOICES = Setting("tour_choices", DayChoices)


def set_stop_times(tx: Transaction, request: StopTimes) -> Done:
    """Set how long a stop takes. It holds from the next plan on."""
    STOP_TIMES.set(tx, request)
    return Done(f"A stop takes {request.stop_min:g} minutes, and {request.min_per_tonne:g} more for each tonne.")


def day_choices(tx: Transaction) -> DayChoices:
    stored, day = DAY_CHOICES.get(tx), today(tx).isoformat()
    return stored if stored.day == day else DayChoices(day)
