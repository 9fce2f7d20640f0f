"""Daily hours as minutes from the start of a plan."""

from collections.abc import Sequence
from datetime import datetime, time

from hub.core.daily_hours import DAY_MIN, past_midnight
from hub.incident.settings import today, zone
from hub.planning.tours.problem import Vehicle
from hub.store import Transaction

_SHORTEST_TOUR_MIN = 60


class PlannedDay:
    """Today, or tomorrow if no vehicle has time left today."""

    def __init__(self, tx: Transaction, start: float, fleet: Sequence[Vehicle]) -> None:
        self._midnight = (datetime.combine(today(tx), time(), zone(tx)).timestamp() - start) / 60
        ends = [self.hours(vehicle.from_min, vehicle.until_min)[1] for vehicle in fleet]
        self.is_tomorrow = bool(ends) and all(end is not None and end < _SHORTEST_TOUR_MIN for end in ends)
        self._midnight += DAY_MIN * self.is_tomorrow

    def hours(self, begins: float | None, ends: float | None) -> tuple[float | None, float | None]:
        ends, midnight = past_midnight(begins, ends), self._midnight
        if ends is not None and ends - (begins or 0) >= DAY_MIN:
            return None, max(0.0, midnight) + DAY_MIN
        if ends is not None and midnight - DAY_MIN + ends > _SHORTEST_TOUR_MIN:  # last night's shift is still on
            midnight -= DAY_MIN
        return None if begins is None else midnight + begins, None if ends is None else midnight + ends
