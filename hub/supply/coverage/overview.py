"""What warehouses and places add to the map, the search and the setting up."""

from urllib.parse import urlencode

from sqlalchemy import Table, select

from hub.core.overview import Hit, SetupStep
from hub.core.words import count
from hub.incident.map_layers import Layer, Look, Marker
from hub.store import Transaction
from hub.store.pagination import matches
from hub.store.tables.needs import dated_needs, needs, rations
from hub.store.tables.sites import places, warehouses
from hub.supply.allocation.stored import live_plan
from hub.supply.coverage.lists import SuppliedPlace, supplied_places
from hub.supply.sites.records import list_warehouses

SUPPLY_LOOKS = {
    "full": Look("Full supply", "place", "good", "full"),
    "part": Look("Part supply", "place", "warn", "half"),
    "none": Look("No supply", "place", "bad", "empty"),
    "no need": Look("No need recorded", "place", "muted"),
}


def site_url(kind: str, site: str) -> str:
    return f"/{kind}?{urlencode({'id': site})}"


def warehouse_layer(tx: Transaction) -> Layer:
    live = live_plan(tx)
    markers = [
        Marker(
            site.id,
            site.lat,
            site.lon,
            site.name,
            "warehouse",
            [f"The plan sends from here: {live.goods_leaving(site.id)}."] if live and site.id in live.sends else [],
            site_url("warehouse", site.id),
        )
        for site in list_warehouses(tx)
        if site.lat is not None and site.lon is not None
    ]
    return Layer("warehouses", "Warehouses", {"warehouse": Look("Warehouse", "warehouse")}, markers)


def place_layer(tx: Transaction) -> Layer:
    markers = [
        Marker(place.id, place.lat, place.lon, place.name, place.supply, _facts(place), site_url("place", place.id))
        for place in supplied_places(tx)
        if place.lat is not None and place.lon is not None
    ]
    return Layer("places", "Places", SUPPLY_LOOKS, markers)


def search_sites(tx: Transaction, words: str, most: int) -> list[Hit]:
    found_warehouses = [site for site in list_warehouses(tx) if matches(words, site.id, site.name)]
    found_places = [site for site in supplied_places(tx) if matches(words, site.id, site.name)]
    # The shortest name is the closest match: “Camp 1” before “Camp 12”.
    found_places.sort(key=lambda place: len(place.name))
    hits = [Hit("Warehouse", site.name, "", site_url("warehouse", site.id)) for site in found_warehouses[:most]]
    return hits + [
        Hit(
            "Place",
            place.name,
            " ".join([f"{SUPPLY_LOOKS[place.supply].label}.", *_facts(place)]),
            site_url("place", place.id),
        )
        for place in found_places[:most]
    ]


def warehouses_step(tx: Transaction) -> SetupStep:
    return SetupStep("Add warehouses", "Stock is kept and sent from them.", "/warehouses", _has_rows(tx, warehouses))


def places_step(tx: Transaction) -> SetupStep:
    why = "Camps, villages and shelters, with how many people are there."
    return SetupStep("Add places", why, "/places", _has_rows(tx, places))


def needs_step(tx: Transaction) -> SetupStep:
    recorded = any(_has_rows(tx, table) for table in (needs, dated_needs, rations))
    return SetupStep(
        "Record what places need", "Enter needs, or rations that turn headcounts into needs.", "/needs", recorded
    )


def _facts(place: SuppliedPlace) -> list[str]:
    people = (
        [] if place.people is None else [f"{count(place.people, 'person', 'people')}, priority {place.priority:g}."]
    )
    return [*people, f"{place.share:.0%} of its need is sent or planned."] if place.supply == "part" else people


def _has_rows(tx: Transaction, table: Table) -> bool:
    return tx.row(select(table).limit(1)) is not None
