"""The ledger as EPCIS 2.0."""

import json

import jsonschema
import pytest

from hub.incident.settings import Incident, set_incident
from hub.supply.shipments.creation import Line, create_shipments
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.states import Event
from hub.supply.stock.manual_entry import BookQuantity, ScanCode, book_quantity, scan_code
from hub.supply.stock.reversals import Reverse, reverse_movement

EPC, SERIAL, PRODUCT = "urn:epc:id:sgtin:0614141.812345.6789", "(01)09506000134352(21)A/1", "(01)09506000134369"


@pytest.fixture
def document(files, clock):
    files.load("places", "id,lat,lon\nCamp é,1,2")
    files.load("stock", "warehouse,item,quantity,lot\nNorth depot,rice,10,A 1\nSouth,oil,4,")
    files.load("tags", f"id,item,quantity\n{EPC},pump,1\n{SERIAL},pump,1\n{PRODUCT},soap,24\nDEADBEEF,tent,1")
    north = {"warehouse": "North depot"}
    steps = [
        lambda tx: set_incident(tx, Incident(time_zone="Asia/Kathmandu")),
        *(
            lambda tx, c=code: scan_code(tx, ScanCode(mode="receive", code=c, **north))
            for code in (EPC, SERIAL, PRODUCT)
        ),
        lambda tx: scan_code(tx, ScanCode(mode="receive", code="DEADBEEF", **north)),
        lambda tx: scan_code(tx, ScanCode(mode="transfer", code="DEADBEEF", to_warehouse="South", **north)),
        lambda tx: book_quantity(tx, BookQuantity(mode="write_off", item="soap", quantity=2, **north)),
        lambda tx: book_quantity(tx, BookQuantity(mode="count", item="oil", quantity=0, warehouse="South")),
        lambda tx: create_shipments(tx, [Line("North depot", "Camp é", "rice", 6)]),
        lambda tx: report(tx, Report(shipment=1, event=Event.DEPART)),
        lambda tx: reverse_movement(tx, Reverse(movement=3)),
    ]
    for step in steps:
        clock.advance(60)
        with files.store.write() as tx:
            step(tx)
    return json.loads(files.export("movements", "epcis"))


def test_it_validates_against_the_schema_of_gs1(document, reference_dir):
    schema = json.loads((reference_dir / "data" / "gs1" / "EPCIS-JSON-Schema.json").read_bytes())
    formats = jsonschema.Draft7Validator.FORMAT_CHECKER
    assert {"uri", "date-time"} <= formats.checkers.keys()
    validator = jsonschema.Draft7Validator(schema, format_checker=formats)
    validator.validate(document)
    document["epcisBody"]["eventList"][0]["readPoint"]["id"] = "North depot"
    assert not validator.is_valid(document)


def test_each_movement_is_an_event_that_names_or_counts_its_goods(document, files):
    events = document["epcisBody"]["eventList"]
    assert len(events) == len(files.table("movements"))
    assert [(e["bizStep"], e.get("epcList", e.get("quantityList"))) for e in events[:-1]] == [
        ("stock_taking", [{"epcClass": "urn:aidline:item:rice:lot:A%201", "quantity": 10}]),
        ("stock_taking", [{"epcClass": "urn:aidline:item:oil", "quantity": 4}]),
        ("receiving", [EPC]),
        ("receiving", ["https://id.gs1.org/01/09506000134352/21/A%2F1"]),
        ("receiving", [{"epcClass": "urn:aidline:item:soap", "quantity": 24}]),
        ("receiving", ["urn:aidline:tag:DEADBEEF"]),
        ("shipping", ["urn:aidline:tag:DEADBEEF"]),
        ("receiving", ["urn:aidline:tag:DEADBEEF"]),
        ("decommissioning", [{"epcClass": "urn:aidline:item:soap", "quantity": 2}]),
        ("stock_taking", []),
        ("shipping", [{"epcClass": "urn:aidline:item:rice:lot:A%201", "quantity": 6}]),
    ]
    assert events[-2]["destinationList"] == [{"type": "location", "destination": "urn:aidline:place:Camp%20%C3%A9"}]
    assert (events[0]["eventTime"], events[0]["eventTimeZoneOffset"]) == ("2027-01-15T13:45:00.000+05:45", "+05:45")
    assert files.table("shipments")[0].items() >= {"place": "Camp é", "item": "rice", "loaded": "6"}.items()


def test_a_reversal_is_the_same_event_declared_an_error(document):
    events = document["epcisBody"]["eventList"]
    assert events[-1].pop("errorDeclaration")["reason"] == "did_not_occur"
    assert events[-1] == events[2]
    assert len({event["eventID"] for event in events}) == len(events) - 1
