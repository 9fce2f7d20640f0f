"""KoboToolbox and ODK exports, and the form that the hub offers for them. The clock says 15 January 2027."""

import io
from datetime import date
from xml.etree import ElementTree

import openpyxl
import pytest
from pyxform.xls2xform import convert

from hub.exchange.options import ReadOptions
from hub.exchange.problems import Unreadable
from hub.incident.notices import unseen
from hub.supply.allocation.refresh import approve_current
from hub.supply.needs.accounts import read_accounts
from hub.supply.needs.edits import SetNeed, set_need
from hub.supply.shipments.progress import Report, report
from hub.supply.shipments.states import Event
from hub.supply.sites.edits import SiteKey, remove_place
from tests.support.sheets import as_csv, as_xlsx
from tests.support.supplies import do
from tests.support.surveys import kobo_export, kobo_rows

FIRST_DAY = [("2027-01-15T06:00", "École", 21.24, 900, 180, 100), ("2027-01-15T06:30", "Bridge", 21.12, 300, 60, 40)]
SECOND_DAY = [
    ("2027-01-16T06:00", "ecole ", "", 950, "", 70),
    ("2027-01-16T07:00", "Bridge", 21.12, 5, 1, 9, "Not Approved"),
]


def places(files, *columns):
    return [tuple(row[name] for name in columns) for row in files.table("places")]


def needed(files):
    with files.store.read() as tx:
        return {(need.place, need.item): need.quantity for need in read_accounts(tx).needs() if need.quantity}


def test_the_second_days_export_updates_the_places_and_replaces_their_open_needs(files_on_each_database, clock):
    files = files_on_each_database
    assert files.load("places", kobo_export(*FIRST_DAY)).summary == "2 places: 2 new. 2 needs: 2 new."
    clock.advance(86_400)
    for export in (FIRST_DAY + SECOND_DAY, FIRST_DAY, SECOND_DAY + FIRST_DAY):
        files.load("places", kobo_export(*export))
        assert places(files, "id", "lat", "people", "households") == [
            ("Bridge", "21.12", "300", "60"),
            ("École", "21.24", "950", "180"),
        ]
        assert needed(files) == {("École", "tarpaulin"): 70, ("Bridge", "tarpaulin"): 40}


@pytest.mark.parametrize("later", ["2027-01-15T17:00", "2027-01-16T06:00"])
def test_what_was_delivered_before_an_assessment_does_not_count_against_it(files, clock, later):
    files.load("places", kobo_export(FIRST_DAY[0]))
    files.load("stock", "warehouse,item,quantity\nW,tarpaulin,60")
    [shipment] = approve_current(files.store).shipments
    do(files.store, report, Report(shipment=shipment, event=Event.DELIVER))
    clock.advance(86_400)
    for _ in range(2):
        files.load("places", kobo_export(FIRST_DAY[0], (later, "École", "", 900, 180, 55)))
        assert needed(files) == {("École", "tarpaulin"): 55}


def test_a_workbook_with_labels_for_headings_reads_like_one_with_names(files):
    rows = kobo_rows(FIRST_DAY)
    rows[0] = [
        *("start", "end", "1. What is the name of the site?", "Record your location", "_Record your location_latitude"),
        *("_Record your location_longitude", "_Record your location_altitude", "_Record your location_precision"),
        *("How many people are at the site?", "Number of households", "Tarpaulin needed", *rows[0][11:]),
    ]
    files.load(
        "places", as_xlsx([[str(cell) for cell in row] for row in rows], visits=[["x", "_index", "_parent_index"]])
    )
    assert places(files, "id", "lon", "people", "households")[0] == ("Bridge", "72.82", "300", "60")
    assert needed(files)["Bridge", "Tarpaulin"] == 40


def test_an_export_of_odk_central_imports_as_places_and_alone_as_needs(files):
    export = (
        "SubmissionDate,site-name,site-gps-Latitude,site-gps-Longitude,site-gps-Altitude,site-gps-Accuracy,"
        "pop-people,needs-soap,meta-instanceID,KEY,SubmitterID,Status,ReviewState\n"
        "2027-01-15T07:00:00.000Z,Alder,21.2,72.8,3,5,120,30,uuid:b,uuid:b,7,,\n"
        "2027-01-14T07:00:00.000Z,Alder,21.2,72.8,3,5,many,10,uuid:a,uuid:a,7,,approved\n"
    )
    with pytest.raises(Unreadable, match="import the places first"):
        files.load("needs", export)
    files.load("places", export)
    assert files.load("needs", export).summary == "1 need: 1 unchanged."
    assert (places(files, "id", "lat", "people"), needed(files)) == (
        [("Alder", "21.2", "120")],
        {("Alder", "soap"): 30},
    )


@pytest.mark.parametrize("own", ["_ID,_UUID,_SUBMISSION_TIME", "Id,Uuid,Submission Time"])
def test_an_export_whose_headings_were_tidied_is_still_known(files, own):
    files.load("places", f"Name,People,{own}\nAlder,9,2,b,2027-01-15T07:00:00\nAlder,5,1,a,2027-01-15T06:00:00")
    assert places(files, "id", "people") == [("Alder", "9")]


def test_the_answers_of_a_multiple_choice_are_not_quantities(files):
    files.load("places", "village;needs;needs/water;needs/food;_id;_uuid\nAlder;water;1;0;7;u")
    assert (places(files, "id"), needed(files)) == ([("Alder",)], {})


def test_a_bad_need_stops_the_places_too(files):
    with pytest.raises(Unreadable, match=r"row 3: quantity .* is not a whole number"):
        files.load("places", kobo_export(FIRST_DAY[0], (*FIRST_DAY[1][:5], "2.5")))
    assert places(files, "id") == []


def test_column_choices_are_remembered_for_files_with_the_same_headings(files):
    headings = "q1,q2,q3,q4,_id,_uuid"
    files.load("places", f"{headings}\nAlder,120,7,8,1,u", reading=ReadOptions(columns={"name": "q1", "people": "q2"}))
    review = files.load("places", f"{headings},q5\nAlder,150,7,8,2,v,x")
    assert (places(files, "id", "people"), review.sheet.notes[0][:13]) == ([("Alder", "150")], "Chosen as for")
    files.load("places", f"{headings}\nAlder,1,170,8,3,w", reading=ReadOptions(columns={"people": "q3"}))
    files.load("places", f"{headings}\nAlder,1,190,8,4,x")
    assert places(files, "id", "people") == [("Alder", "190")]
    with pytest.raises(Unreadable):
        files.load("places", "q1,q2,other\nAlder,1,2")


@pytest.mark.parametrize("headings", ["name", "label"])
def test_the_form_is_valid_and_its_answers_import_with_no_question(files, headings):
    files.load("places", "id,name\nP 1,Champ ${de} Mars")
    files.load("items", "id,name,unit\n20 L can,Jerrycan (20 L),\nbâche,Bâche 4/6 m,sheet\nwater,Water,litre")
    files.load("rations", "item,quantity,per,every\nwater,0,person,day")
    form = files.export("assessment", "xlsx")
    converted = convert(io.BytesIO(form), file_type=".xlsx", validate=False)
    assert ElementTree.fromstring(converted.xform).tag.endswith("html")
    assert [warning for warning in converted.warnings if "accuracy" not in warning] == []

    _, *rows = openpyxl.load_workbook(io.BytesIO(form))["survey"].values
    questions = [(name, label or name) for kind, name, label, *_ in rows if "group" not in kind]
    assert len([name for name, _ in questions if name.startswith("need_")]) == 2
    answers = {
        "chosen": "P 1",
        "place": "P 1",
        "gps": "18.5 -72.3 0 5",
        "people": 80,
        "households": 9,
        "priority": "high",
    }
    cells = [12 if name.startswith("need_") else answers.get(name, "") for name, _ in questions]
    titles = [question[headings == "label"] for question in questions]
    files.load("places", as_csv([[*titles, "_id", "_uuid"], [*cells, 1, "u"]]))
    assert places(files, "id", "name", "lat", "people", "priority") == [("P 1", "Champ ${de} Mars", "18.5", "80", "3")]
    assert needed(files) == {("P 1", "20 L can"): 12, ("P 1", "bâche"): 12}


def test_a_need_that_the_latest_submission_skipped_keeps_its_earlier_answer(files):
    files.load(
        "places",
        "end,name,needs/soap,needs/rice,_id,_uuid\n2027-01-14T06:00,Alder,25,8,1,a\n2027-01-15T06:00,Alder,,3,2,b",
    )
    assert needed(files) == {("Alder", "soap"): 25, ("Alder", "rice"): 3}


def test_the_enumerators_name_is_not_the_places(files):
    files.load("places", "enumerator-name,site-site_name,population-total,KEY,SubmitterID\nRavi,Vesu,100,uuid:1,5")
    assert places(files, "id", "people") == [("Vesu", "100")]


@pytest.mark.parametrize("water", ["grp_needs/water_litres", "3. Needs/Water (L)", "need_water_l"])
def test_an_answer_is_in_the_unit_that_its_question_names(files, water):
    files.load("items", "id,unit\nwater,20 L jerrycan\nrice_kg,50 kg bag")
    files.load("places", f"village,{water},need_rice_kg,_id,_uuid\nAlder,1500,4,1,a")
    assert needed(files) == {("Alder", "water"): 75, ("Alder", "rice_kg"): 4}


def test_submissions_of_one_name_that_lie_far_apart_are_pointed_out(files):
    review = files.load("places", kobo_export(FIRST_DAY[0], ("2027-01-15T07:00", "École", 22.9, 5, 1, 1)))
    assert any("km apart share a name" in note for note in review.sheet.notes)


def test_the_next_export_undoes_no_correction_but_an_edited_or_new_answer_counts(files_on_each_database, clock):
    files, slip = files_on_each_database, ("2027-01-15T06:00", "Mill", 21.24, 9000, 180, 1000)
    files.load("places", kobo_export(slip))
    files.load("places", "id,people\nMill,900")
    do(files.store, set_need, SetNeed(place="Mill", item="tarpaulin", date=date(2027, 1, 15), quantity=100))
    clock.advance(2 * 86_400)
    skipping = ("2027-01-16T06:00", "Mill", "", "", 190, "")
    for export in ([slip], [slip, skipping]):
        review = files.load("places", kobo_export(*export))
        assert (places(files, "people"), needed(files)) == ([("900",)], {("Mill", "tarpaulin"): 100})
        assert "Mill, people 900 and not 9,000" in " ".join(review.sheet.notes)
    assert places(files, "households") == [("190",)]
    edited = (*slip[:3], 950, 180, 120)
    files.load("places", kobo_export(edited, skipping))
    assert (places(files, "people"), needed(files)) == ([("950",)], {("Mill", "tarpaulin"): 120})
    files.load("places", "id,people\nMill,900")
    files.load("places", kobo_export(edited, skipping, ("2027-01-17T06:00", "Mill", "", 950, "", "")))
    assert places(files, "people") == [("950",)]


def test_only_a_new_submission_brings_a_removed_place_back(files, clock):
    files.load("places", kobo_export(*FIRST_DAY))
    do(files.store, remove_place, SiteKey(id="Bridge"))
    clock.advance(86_400)
    files.load("places", kobo_export(*FIRST_DAY))
    assert places(files, "id") == [("École",)]
    files.load("places", kobo_export(*FIRST_DAY, ("2027-01-16T06:00", "Bridge", "", 310, "", 45)))
    assert (places(files, "id", "lat")[0], needed(files)["Bridge", "tarpaulin"]) == (("Bridge", "21.12"), 45)


def test_a_slip_is_pointed_out_once_and_leads_to_its_place_but_a_large_camp_is_none(files, clock):
    usual = [("2027-01-15T06:00", f"Village {n}", 21.2, 100, 20, 20 + n) for n in range(4)]
    usual += [("2027-01-15T06:00", "Stadium", 21.2, 9000, 1800, 2000), ("2027-01-15T06:00", "Mill", 21.2, 100, 20, 250)]
    assert files.load("places", kobo_export(*usual)).doubts == ["Mill asks for 250 of tarpaulin, where 22 is usual."]
    clock.advance(86_400)
    later = [("2027-01-16T06:00", name, "", 1000, "", "") for name in ("Mill", "Stadum", "Village 5")]
    for _ in range(2):
        files.load("places", kobo_export(*usual, *later))
    with files.store.read() as tx:
        told = sorted((notice.url, notice.text.split(": ")[1][:30]) for notice in unseen(tx))
    assert told == [
        ("/place?id=Mill", "Mill asks for 250 of tarpaulin"),
        ("/place?id=Mill", "Mill goes from 100 to 1,000 pe"),
        ("/place?id=Stadum", "Stadum is new, and spelt almos"),
    ]
