"""What the planner gives: tours, what they leave behind, and what one more vehicle would add."""

from typing import Literal

from msgspec import Struct

from hub.planning.tours.problem import SiteKey


class Goods(Struct, frozen=True):
    """`reference` is the cargo's. Goods that change vehicles have the same `handover` number in both tours."""

    item: str
    quantity: int
    warehouse: str
    to: SiteKey
    reference: int | None = None
    handover: int | None = None


class Stop(Struct, frozen=True):
    """Work begins at `start_min`, which is after `arrive_min` if the site is not open yet."""

    site: SiteKey
    kind: Literal["load", "unload"]
    arrive_min: float
    start_min: float
    leave_min: float
    goods: list[Goods]
    weight_kg: float


class Tour(Struct, frozen=True):
    """One vehicle's day."""

    vehicle: str
    start: SiteKey
    end: SiteKey
    depart_min: float
    stops: list[Stop]
    back_min: float
    drive_min: float


class Left(Struct, frozen=True):
    place: str
    item: str
    quantity: int
    reason: str


class Stranded(Struct, frozen=True):
    """Cargo that no tour brings to its destination."""

    item: str
    quantity: int
    to: SiteKey
    reference: int | None
    reason: str


class ExtraVehicle(Struct, frozen=True):
    """What one more vehicle `like` this one would deliver, with the other tours unchanged."""

    like: str
    kind: str
    base: SiteKey
    relief: float
    weight_kg: float
    places: int


class Plan(Struct, frozen=True):
    tours: list[Tour]
    left: list[Left]
    relief: float
    stranded: list[Stranded]
    one_more: list[ExtraVehicle]
    notes: list[str]
