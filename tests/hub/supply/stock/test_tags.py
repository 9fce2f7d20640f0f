"""Naming tags, the inbox, product barcodes, badges and labels."""

import base64
import io
from datetime import date

import pytest
import segno
from PIL import Image

from edge.tags import Format, canonical
from hub.core.actor import Actor, Role
from hub.core.errors import AidlineError, Conflict, Forbidden
from hub.core.requests import Upload
from hub.incident.responders.roster import SaveResponder, get_responder, save_responder
from hub.store.pagination import Browse
from hub.supply.journal.outcomes import scans_at
from hub.supply.stock import overview
from hub.supply.stock.barcode_reader import read_picture
from hub.supply.stock.inbox import FindRuns, IgnoreTags, count_unknown, ignore_tags, unknown_runs
from hub.supply.stock.labels import ChooseLabels, MakeLabels, labels, make_labels
from hub.supply.stock.lists import lots_held
from hub.supply.stock.scans import book_scans
from hub.supply.stock.tag_registry import NameTags, name_tags
from tests.support.files import Files

GTIN = "09506000134352"


def runs(depot):
    return [[tag.tag for tag in run.tags] for run in depot.ask(unknown_runs, FindRuns())]


def test_unknown_tags_wait_in_runs_and_their_scans_count_once_named(either_depot, clock):
    depot = either_depot
    depot.gateway("receive", "A", "B", "C")
    clock.advance(600)
    depot.gateway("receive", "D")
    depot.gateway("issue", "A")
    assert (runs(depot), depot.ask(count_unknown), depot.ledger()) == ([["D"], ["A", "B", "C"]], 4, [])
    assert depot.name("A", "B", "C", quantity=10).message == "3 tags are now 10 × Rice each. 4 earlier scans count."
    assert (depot.stock(), runs(depot)) == (20, [["D"]])
    depot.do(ignore_tags, IgnoreTags(tags=["D"]))
    depot.name("D")
    assert (depot.stock(), runs(depot)) == (20, [])


def test_naming_again_corrects_the_past_and_refilling_does_not(either_depot):
    depot = either_depot
    depot.name("A", quantity=100)
    depot.gateway("receive", "A")
    depot.name("A", item="soap", quantity=10)
    assert [(row.item, row.change) for row in depot.ledger()] == [("rice", 100), ("rice", -100), ("soap", 10)]
    with pytest.raises(Conflict, match="still in stock"):
        depot.name("A", refill=True)
    depot.gateway("issue", "A")
    depot.name("A", quantity=7, refill=True)
    depot.gateway("receive", "A")
    assert [(row.item, row.change) for row in depot.ledger()[3:]] == [("soap", -10), ("rice", 7)]


def test_staff_cannot_rename_what_another_warehouse_has_booked(depot):
    depot.name("A")
    depot.gateway("receive", "A", warehouse="W2")
    staff = Actor("Storekeeper 1", Role.WAREHOUSE, warehouses=frozenset({"W1"}))
    with pytest.raises(Forbidden):
        depot.do(name_tags, NameTags(tags=["A"], item="soap"), staff)


@pytest.mark.parametrize("typed", ["04745315002191", "96385074", "04252614", "04:a1:b2:c3", "deadbeef"])
@pytest.mark.parametrize("order", ["name scan", "scan name", "import scan", "scan import"])
@pytest.mark.parametrize("reader", [Format.HEX, Format.BARCODE])
def test_text_that_may_be_a_chip_or_a_barcode_is_whichever_is_scanned(depot, typed, order, reader):
    if reader == Format.BARCODE and "import" in order and not typed.isdigit():
        reader = Format.HEX  # an import says that it takes these for chips
    tag = canonical(typed, reader)
    steps = {
        "name": lambda: depot.name(typed),
        "import": lambda: Files(depot.store).load("tags", f"id,item\n{typed},rice"),
        "scan": lambda: depot.gateway("receive", tag, tag),
    }
    for step in order.split():
        steps[step]()
    assert (depot.stock(), runs(depot)) == (2 if tag.startswith("(01)") else 1, [])
    assert [hit.title for hit in depot.ask(overview.search, typed, 5)] == [tag]


def test_twenty_cartons_with_one_barcode_are_twenty_cartons(depot, clock):
    depot.name(GTIN, quantity=12)
    depot.do(book_scans, [depot.read(f"(01){GTIN}", "receive", clock.now) for _ in range(20)])
    assert depot.stock() == 240


def test_a_gs1_barcode_fills_in_item_lot_and_expiry(depot):
    assert depot.scan("receive", f"]C101{GTIN}10AB-1\x1d17281231").outcome == "unknown"
    depot.scan("receive", f"(01){GTIN}(21)1(10)AB-2")
    assert runs(depot) == [[f"(01){GTIN}"]]
    depot.name(f"(01){GTIN}")
    held = depot.ask(lots_held, "rice", Browse()).rows
    assert [(lot.lot, lot.expiry, lot.quantity) for lot in held] == [("AB-1", date(2028, 12, 31), 1), ("AB-2", None, 1)]


def test_a_gs1_barcode_without_its_separator_points_at_the_scanner(depot):
    with pytest.raises(AidlineError, match="scanner probably drops the separator"):
        depot.scan("receive", f"]C101{GTIN}10LOT-2027-000001234517281231")


def test_a_things_barcode_and_its_epc_are_one_tag(depot):
    depot.name("80614141123458")
    depot.gateway("receive", "urn:epc:id:sgtin:0614141.812345.6789")
    assert depot.scan("receive", "(01)80614141123458(21)6789").outcome == "already_here"


def test_a_pallet_label_books_the_cartons_that_it_counts(depot):
    depot.name(GTIN, quantity=12)
    depot.scan("receive", f"(00)106141412345678908(02){GTIN}(37)40")
    depot.scan("transfer", "(00)106141412345678908", to_warehouse="W2")
    assert (depot.stock(), depot.stock(warehouse="W2")) == (0, 480)


def test_a_badge_checks_its_owner_in_even_if_it_was_first_taken_for_goods(depot):
    depot.do(save_responder, SaveResponder(id="R1", name="Medic 1"))
    depot.gateway("receive", "B")
    depot.name("B")
    depot.name("B", item=None, responder="R1")
    person = depot.ask(get_responder, "R1")
    assert (person.on_duty, person.lat, depot.stock()) == (True, 21.10, 0)
    assert depot.scan("issue", "B").outcome == "badge"
    with pytest.raises(AidlineError, match="cannot be a badge"):
        depot.name(f"(01){GTIN}", item=None, responder="R1")


def test_a_badge_scan_names_its_owner_but_not_whoever_has_the_badge_later(depot):
    for number in (1, 2):
        depot.do(save_responder, SaveResponder(id=f"R{number}", name=f"Medic {number}"))
    depot.name("B", item=None, responder="R1")
    assert depot.scan("receive", "B").message == "Medic 1 is checked in."
    depot.name("B", item=None, responder="R2", refill=True)
    depot.scan("receive", "B")
    said = [scan.words for scan in depot.ask(scans_at, "W1")]
    assert said == ["Medic 2 is checked in.", "The owner of badge B is checked in."]


def test_labels_are_new_tags_that_book_nothing_until_scanned(depot):
    made = depot.do(make_labels, MakeLabels(count=3, item="Rice", quantity=4, lot="L", expiry=date(2028, 1, 1)))
    printed = depot.ask(labels, ChooseLabels(run=made.tags[0].split("-")[1], count=3))
    assert [(label.code, label.title, label.expiry) for label in printed] == [
        (tag, "4 × Rice", date(2028, 1, 1)) for tag in made.tags
    ]
    assert depot.ledger() == []
    depot.scan("receive", made.tags[2])
    assert depot.lots() == {"L": 4}


def picture(image, format="JPEG"):
    image.save(content := io.BytesIO(), format)
    content.seek(0)
    return Upload("picture", content)


def test_a_tilted_code_is_read_from_a_large_photo():
    code = Image.open(io.BytesIO(base64.b64decode(segno.make_qr("AL-ABCDEF-001").png_data_uri(scale=20).split(",")[1])))
    photo = Image.new("L", (4800, 3600), 150)
    photo.paste(code.convert("L").rotate(25, expand=True, fillcolor=230), (2000, 900))
    assert read_picture(picture(photo)).codes == ["AL-ABCDEF-001"]


def test_what_is_no_picture_or_too_large_is_refused():
    whole = picture(Image.effect_noise((200, 200), 50)).content.read()
    for content in (b"", b"<svg/>", whole[:2000]):
        with pytest.raises(AidlineError, match="not a JPEG"):
            read_picture(Upload("picture", io.BytesIO(content)))
    with pytest.raises(AidlineError, match="16 million pixels"):
        read_picture(picture(Image.new("1", (5000, 5000)), "PNG"))
