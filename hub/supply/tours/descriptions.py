"""A tour in the driver's language, for the phone, the sheet and a message."""

from hub.core.language import N_, _
from hub.core.names import before_numbers
from hub.incident.settings import when
from hub.store import Transaction
from hub.supply.tours.model import Load, Role, Stop, Tour, added_up, in_words

_TITLES = {
    Role.LOAD: N_("Load at %(place)s"),
    Role.DELIVER: N_("Deliver to %(place)s"),
    Role.LEAVE: N_("Hand over at %(place)s"),
    Role.TAKE: N_("Take on goods at %(place)s"),
    Role.COLLECT: N_("Collect at %(place)s"),
    Role.RETURN: N_("Bring back to %(place)s"),
}


def title(stop: Stop) -> str:
    roles = {load.role for load in stop.shown or stop.loads}
    return _(_TITLES[next(role for role in _TITLES if role in roles)], place=stop.name)


def details(tour: Tour, stop: Stop) -> list[str]:
    """What to unload, or what to load for each destination, with the last stop's goods first."""
    if stop.kind == "load":
        return [_for(load) for load in tour.loading_order(stop)]
    staying = [load for load in stop.shown if load.role != Role.LEAVE]
    passing = [load for load in stop.shown if load.role == Role.LEAVE]
    lines = [in_words(added_up(staying))] if staying else []
    return lines + [_("For another vehicle. %(goods)s", goods=_for(load)) for load in passing]


def as_text(tx: Transaction, tour: Tour, vehicle: str) -> str:
    lines = [_("Tour of %(vehicle)s", vehicle=vehicle)]
    for number, stop in enumerate((stop for stop in tour.stops if stop.status != "dropped"), 1):
        if stop.status == "ahead":
            where = (
                f" ({stop.point.lat:.4f}, {stop.point.lon:.4f})" if stop.point and stop.site.kind != "warehouse" else ""
            )
            lines.append(f"{number}. {when(tx, stop.due_at)} {before_numbers(title(stop))}{where}")
            lines += [f"   {line}" for line in details(tour, stop)]
    return "\n".join([*lines, _("Back by %(time)s", time=when(tx, tour.back_at + tour.late_s))])


def _for(load: Load) -> str:
    return _("For %(place)s: %(goods)s", place=load.to_name, goods=in_words(load.lines))
