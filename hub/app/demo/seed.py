"""Telling an empty hub about Surat. It learns of no stock and no vehicle's position here: gateways bring those."""

import hashlib
import secrets
from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from hub.app.demo import surat
from hub.app.demo.road_map import schematic_map
from hub.incident.access.passwords import hash_password, set_password
from hub.incident.access.users import NewUser, create_user
from hub.incident.responders.roster import SaveResponder, save_responder
from hub.incident.responders.skills import ensure_skills
from hub.incident.roads.closures import CloseRoad, MarkFlood, ReportClosure, close_road, mark_flood, report_closure
from hub.incident.roads.stored import PackedMap, save_map
from hub.incident.settings import Incident, set_incident, today
from hub.links.devices.register import AddDevice, add_device
from hub.response.civilians.submission import NewReport, Switch, report_from_public, switch_public_reports
from hub.response.rescue.teams import SaveTeam, save_team
from hub.response.rescue.triage import Triage, triage_worksite
from hub.store import Transaction
from hub.supply.donations.pledges import SavePledge, save_pledge
from hub.supply.kits.definitions import DefineKit, Part, define_kit
from hub.supply.needs.edits import RecordNeed, record_need
from hub.supply.needs.rations import SetRation, set_ration
from hub.supply.sites.edits import SavePlace, SaveWarehouse, SetRoute, add_place, add_warehouse, set_route
from hub.supply.stock.catalogue import SaveItem, save_item
from hub.supply.stock.tag_registry import NameTags, name_tags
from hub.supply.vehicles import SaveVehicle, save_vehicle

VISITOR = "Visitor"
VISITORS_DRIVER = "driver-1"


class Tagged(NamedTuple):
    warehouse: str
    item: str
    tag: str


def first_stock() -> Iterator[Tagged]:
    for id, warehouse in surat.WAREHOUSES.items():
        yield from _tagged({id: {"ambulance": warehouse.ambulances}}, "first")
    yield from _tagged(surat.FIRST_PALLETS, "first")


def convoy() -> Iterator[Tagged]:
    return _tagged(surat.CONVOY_PALLETS, "convoy")


def seed(tx: Transaction) -> dict[str, str]:
    """Gives the devices' ids, by their warehouse or vehicle."""
    set_incident(tx, Incident(name="Surat flood (demo)", time_zone="Asia/Kolkata"))
    set_password(tx, create_user(tx, NewUser(name=VISITOR, role="administrator")), hash_password(secrets.token_hex()))
    _sites(tx)
    _roads(tx)
    _donations(tx)
    _people(tx)
    _worksites_and_reports(tx)
    devices = {}
    for number, (id, warehouse) in enumerate(surat.WAREHOUSES.items(), start=1):
        driver = save_responder(tx, SaveResponder(id=f"driver-{number}", name=f"Driver {number}")).id
        truck = SaveVehicle(id=f"T{number}", name=f"Truck {number}", capacity_kg=5000, warehouse=id, driver=driver)
        save_vehicle(tx, truck)
        devices[id] = add_device(tx, AddDevice(name=f"{warehouse.name} reader", at=f"warehouse:{id}")).device
        devices[f"T{number}"] = add_device(tx, AddDevice(name=f"{truck.name} GPS", at=f"vehicle:{truck.id}")).device
    stock = [*first_stock(), *convoy()]
    for item in ("ambulance", *surat.CONSUMABLES):
        name_as(tx, item, [one.tag for one in stock if one.item == item])
    return devices


def name_as(tx: Transaction, item: str, tags: list[str]) -> None:
    goods = surat.CONSUMABLES.get(item)
    expiry = today(tx) + timedelta(goods.keeps_days) if goods and goods.keeps_days else None
    lot = f"L{expiry:%y%m%d}" if expiry else None
    name_tags(tx, NameTags(tags=tags, item=item, quantity=goods.on_a_pallet if goods else 1, lot=lot, expiry=expiry))


def chip_id(seed: str) -> str:
    return f"04{hashlib.sha256(seed.encode()).hexdigest()[:12].upper()}"


def _tagged(counts: dict[str, dict[str, int]], batch: str) -> Iterator[Tagged]:
    for warehouse, items in counts.items():
        for item, count in items.items():
            yield from (Tagged(warehouse, item, chip_id(f"{batch} {warehouse} {item} {n}")) for n in range(count))


def _sites(tx: Transaction) -> None:
    save_item(tx, SaveItem(id="ambulance", name="Ambulance", reusable=True, self_driving=True))
    for item, goods in surat.CONSUMABLES.items():
        save_item(tx, SaveItem(id=item, name=goods.name, unit=goods.unit, weight_kg=goods.weight_kg))
        quantity, per, every = goods.ration
        set_ration(tx, SetRation(item=item, quantity=quantity, per=per, every=every))
    for number, (id, place) in enumerate(surat.PLACES.items()):
        likely = 40 + 10 * (number * 3 % 5)
        save = SavePlace(id=id, name=place.name, lat=place.point.lat, lon=place.point.lon)
        save.people, save.priority = place.people, place.priority
        save.households = place.people // surat.PEOPLE_IN_A_HOUSEHOLD
        save.children, save.elderly = place.people * (20 + number * 7 % 15) // 100, place.people * (5 + number) // 100
        save.optimistic_min, save.likely_min, save.pessimistic_min = likely - 15, likely, likely + 40
        add_place(tx, save)
        record_need(tx, RecordNeed(place=id, item="ambulance", quantity=place.ambulances))
    for id, warehouse in surat.WAREHOUSES.items():
        add_warehouse(tx, SaveWarehouse(id=id, name=warehouse.name, lat=warehouse.point.lat, lon=warehouse.point.lon))
        for closed in warehouse.cannot_reach:
            set_route(tx, SetRoute(warehouse=id, place=closed, reachable=False))


def _roads(tx: Transaction) -> None:
    save_map(tx, "Schematic town", PackedMap.of(schematic_map()), credit="A schematic map, not the real Surat")
    mark_flood(tx, MarkFlood(outline=surat.FLOODED, note="Banks of the river"))
    lat, lon = surat.BRIDGES[surat.WASHED_AWAY]
    close_road(tx, CloseRoad(lat=lat, lon=lon, note="Washed away"))


def report_cracked_bridge(tx: Transaction) -> None:
    lat, lon = surat.BRIDGES[surat.CRACKED]
    report_closure(tx, ReportClosure(lat=lat, lon=lon, note="A pier is cracked. It is not safe for trucks."))


def _donations(tx: Transaction) -> None:
    promised = ("Textile guild", "tarpaulin", 200, 1, 90_000), ("Dairy union", "food", 150, 2, 120_000)
    for donor, item, units, days, value in promised:
        terms = SavePledge(donor=donor, item=item, quantity=units, warehouse="W1", value=value, currency="INR")
        terms.due = today(tx) + timedelta(days)
        save_pledge(tx, terms)
    define_kit(tx, DefineKit(kit="Family kit", parts=[Part(item="water", quantity=2), Part(item="food", quantity=1)]))


def _people(tx: Transaction) -> None:
    ensure_skills(tx, (skill for _, skills in surat.RESPONDERS.values() for skill in skills))
    for name, ((lat, lon), skills) in surat.RESPONDERS.items():
        person = SaveResponder(name=name, skills=list(skills), lat=lat, lon=lon, speed_kmh=40, on_duty=True)
        if name == surat.SMS_RESPONDER:
            person.phone, person.by_text = surat.SMS_NUMBER, True
        save_responder(tx, person)
    for name, point in surat.TEAMS.items():
        add_team(tx, name, *point)


def add_team(tx: Transaction, name: str, lat: float, lon: float) -> None:
    leader = save_responder(tx, SaveResponder(name=f"Leader of {name.lower()}", on_duty=True)).id
    save_team(tx, SaveTeam(name=name, lat=lat, lon=lon, members=[leader]))


def _worksites_and_reports(tx: Transaction) -> None:
    for triage in (
        Triage(name="School", lat=21.206, lon=72.833, confirmed=9, possible=12, hours=6, use="school"),
        Triage(name="Old flats", lat=21.183, lon=72.829, confirmed=4, possible=6, hours=3, material="masonry"),
        Triage(name="Textile mill", lat=21.151, lon=72.853, possible=14, hours=14, material="steel", risk="medium"),
        Triage(name="Riverside house", lat=21.176, lon=72.792, confirmed=3, hours=2, use="home", material="wood"),
        Triage(name="Market hall", lat=21.224, lon=72.853, confirmed=2, possible=8, hours=8, material="concrete"),
    ):
        triage_worksite(tx, triage)
    switch_public_reports(tx, Switch(open=True))
    for report in (
        NewReport(
            kind="supplies", address="Temple hall, Umra", text="No clean water", people=60, lat=21.1735, lon=72.78
        ),
        NewReport(kind="supplies", address="Umra temple hall", text="We need water for the children", people=50),
        NewReport(kind="medical", address="Bus stand, Dindoli", text="A broken leg", people=1, lat=21.15, lon=72.871),
    ):
        report_from_public(tx, report)
