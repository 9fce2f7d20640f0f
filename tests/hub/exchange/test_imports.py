"""What an import does to the store."""

import pytest
from sqlalchemy import update

from hub.core.errors import AidlineError
from hub.exchange.imports import Import, import_file, run_import, stock
from hub.exchange.problems import Unreadable
from hub.incident.positions import track
from hub.store.tables.tasks import tasks
from tests.support.files import IN_ORDER
from tests.support.sheets import SAMPLES, START

HEAD = "warehouse,item,quantity,lot,expiry\n"


def notes(review):
    return " ".join(review.sheet.notes)


def problems(files, kind, data, **options):
    before = files.store.versions()
    with pytest.raises(Unreadable) as caught:
        files.load(kind, data, **options)
    assert files.store.versions() == before
    return {problem.row: problem.message for problem in caught.value.problems}


def test_a_count_books_only_the_difference(files_on_each_database, clock):
    files = files_on_each_database
    assert files.load("stock", HEAD + "W,rice,10\nW,oil,4,A\nw,Rice ,5").summary.startswith(
        "Counted oil (4), rice (15) in 2 rows. All of it is new"
    )
    assert files.stock() == {("W", "rice", ""): 15, ("W", "oil", "A"): 4}
    assert "as the books had it" in files.load("stock", HEAD + "W,rice,15\nW,oil,4,A").summary
    clock.advance(86_400)
    assert (
        "More than the books had: oil (2). Less than the books had: rice (3)."
        in files.load("stock", HEAD + "W,rice,12\nW,oil,6,A").summary
    )
    assert files.stock() == {("W", "rice", ""): 12, ("W", "oil", "A"): 6}
    assert sorted(int(row["change"]) for row in files.table("movements")) == [-3, 2, 4, 15]


def test_goods_received_are_added_and_a_repeated_file_is_pointed_out(files):
    assert "imported before" not in notes(files.load("stock", HEAD + "W,rice,10", booking="add"))
    assert "imported before" in notes(files.load("stock", HEAD + "W,rice,10", booking="add"))
    assert files.stock() == {("W", "rice", ""): 20}
    assert {row["kind"] for row in files.table("movements")} == {"receive"}


def test_what_a_count_leaves_out_stays_unless_it_is_a_full_count(files):
    files.load("stock", HEAD + "W,rice,10\nW,oil,4\nX,oil,1")
    assert 'left as they are (a full count would set them to 0): "oil"' in notes(files.load("stock", HEAD + "W,rice,9"))
    assert files.stock()["W", "oil", ""] == 4
    files.load("stock", HEAD + "W,rice,9", booking="full-count")
    assert files.stock() == {("W", "rice", ""): 9, ("W", "oil", ""): 0, ("X", "oil", ""): 1}


def test_a_lot_that_lost_its_zeros_or_its_column_is_not_doubled_unnoticed(files):
    files.load("stock", HEAD + "W,pills,10,0898984")
    assert "lost zeros" in notes(files.load("stock", HEAD + "W,pills,8,898984"))
    assert files.stock() == {("W", "pills", "0898984"): 8}
    assert "counted twice" in notes(files.load("stock", HEAD + "W,pills,8"))


def test_expiries_are_kept_also_without_a_lot(files):
    review = files.load("stock", HEAD + "W,milk,5,,2027-01-01\nW,milk,7,,2027-06-01\nW,milk,1,L,2027-07-01")
    assert "have expired, and will not be allocated: milk (5)" in notes(review)
    assert "changes the expiry" in notes(files.load("stock", HEAD + "W,milk,1,L,2027-08-01"))
    expiries = {row["expiry"]: row["quantity"] for row in files.table("stock")}
    assert expiries == {"2027-01-01": "5", "2027-06-01": "7", "2027-08-01": "1"}


def test_new_warehouses_and_items_are_created_and_reported(files):
    said = notes(files.load("stock", "item,item name,unit,quantity\nR1,Rice,kg,5", warehouse="North depot"))
    assert '1 new warehouse, still without coordinates: "North depot"' in said
    assert '1 new item: "R1"' in said
    assert files.table("items")[0].items() >= {"id": "R1", "name": "Rice", "unit": "kg"}.items()
    said = notes(files.load("stock", "warehouse,item,quantity\nNorth depott,rice,1"))
    assert '"North depott" is much like the known "North depot"' in said
    assert len(files.table("items")) == 1


def test_every_bad_row_is_listed_and_nothing_is_written(files):
    files.load("stock", "warehouse,item,quantity,unit\nW,rice,1,kg\nW,007,1,")
    found = problems(files, "stock", "warehouse,item,quantity,unit\nNew,oil,5,\nW,salt,many,\nW,rice,2,bag\nW,7,1,")
    assert sorted(found) == [3, 4, 5]
    assert 'counted in "bag" here, and kept in "kg"' in found[4]
    assert "dropped its zeros" in found[5]


def test_a_failure_while_writing_leaves_nothing(files, monkeypatch):
    def full_disk(*_, **__):
        raise AidlineError("The disk is full.")

    monkeypatch.setattr(stock, "book_sheet", full_disk)
    with pytest.raises(AidlineError, match="disk is full"):
        files.load("stock", HEAD + "W,rice,1")
    assert files.table("warehouses") == files.table("items") == []


def test_a_dry_run_changes_nothing(files):
    before = files.store.versions()
    review = run_import(files.store, Import("stock", "a.csv", (HEAD + "W,rice,1").encode()), dry=True)
    assert review.outcomes == ["0 → 1"]
    assert files.store.versions() == before


def test_a_list_updates_by_id_and_an_empty_cell_keeps_its_value(files):
    assert 'Kept without coordinates, and flagged until they have some: "P2"' in notes(
        files.load("places", "id,name,lat,lon,people\nP1,School,18.5,-72.3,100\nP2,Church,,,50")
    )
    review = files.load("places", "id,people\np1,120\nP2,\nP3,7")
    assert review.outcomes == ["people 100 → 120", "no change", "new"]
    assert review.summary == "3 places: 1 new, 1 changed, 1 unchanged."
    assert [(row["name"], row["lat"], row["people"]) for row in files.table("places")] == [
        ("School", "18.5", "120"),
        ("Church", "", "50"),
        ("P3", "", "7"),
    ]


def test_a_sheet_without_ids_finds_rows_by_name(files):
    files.load("places", "id,name\nP1,School")
    files.load("places", "name,people\nSCHOOL,30\nMarket,5")
    assert [(row["id"], row["name"], row["people"]) for row in files.table("places")] == [
        ("Market", "Market", "5"),
        ("P1", "School", "30"),
    ]
    assert "none is there twice" in notes(files.load("places", "id,name\nP9,Market"))
    assert "duplicate of row 2" in problems(files, "places", "name\nSchool\nP1")[3]


def test_a_need_of_an_unknown_place_is_refused_with_a_suggestion(files):
    files.load("places", "id,name\nP1,Champ de Mars")
    found = problems(files, "needs", "place,item,quantity\nChamp de Mar,rice,5\nElsewhere,rice,1")
    assert 'did you mean "P1"?' in found[2]
    assert "import the places first" in found[3]


def test_tag_ids_are_kept_exactly_or_refused(files):
    assert "spreadsheet" in problems(files, "tags", "id,item\n12345E67,rice\n8.93901E+18,rice")[3]
    files.load("tags", "id,item\n12345E67,rice\n0012345678,rice")
    assert [row["id"] for row in files.table("tags")] == ["0012345678", "12345E67"]


def test_minutes_count_from_the_start_and_files_of_one_sitting_share_it(files, clock):
    import_file(files.store, "teams", SAMPLES / "teams.csv")
    clock.advance(20)
    import_file(files.store, "worksites", SAMPLES / "worksites.csv")
    assert [row["found_min"] for row in files.table("worksites")] == ["0", "45", "600"]
    assert files.table("teams", clock_times=True)[1]["available_min"] == "2027-01-15T09:30:00+00:00"
    files.load("teams", files.export("teams"), start=START.timestamp() + 3600)
    assert files.table("teams", clock_times=True)[1]["available_min"] == "2027-01-15T10:30:00+00:00"


def test_positions_must_be_of_something_known_and_in_the_past(files):
    files.load("vehicles", "id\nV1")
    rows = "id,time,lat,lon\nV2,2026-01-01 08:00,1,2\nV1,2028-01-01 08:00,1,2\nV1,2026-01-01 08:00,0,0"
    found = problems(files, "positions", rows)
    assert ("not a known vehicle" in found[2], "future" in found[3], "no position" in found[4]) == (True, True, True)


def test_any_table_imported_again_changes_nothing(files):
    files.fill()
    for kind in IN_ORDER:
        assert set(import_file(files.store, kind, SAMPLES / f"{kind}.csv").outcomes) == {"no change"}, kind


def test_a_row_must_agree_with_the_values_that_it_keeps(files):
    files.load("places", "id,likely_min\nP,500")
    assert "must rise" in problems(files, "places", "id,pessimistic_min\nP,5")[2]


def test_duty_comes_from_the_sheet_or_else_is_on(files):
    files.load("responders", "name,On duty\nDriver 1,no\nDriver 2,")
    assert [row["on_duty"] for row in files.table("responders")] == ["no", "yes"]


def test_a_task_that_is_over_is_left_as_it_is_and_said_to_be(files):
    task = "id,lat,lon,latest_min,duration_min,skills\nT,1,2,300,{},medic"
    files.load("tasks", task.format(10))
    assert files.load("tasks", task.format(20)).outcomes == ["duration_min 10 → 20"]
    with files.store.write() as tx:
        tx.execute(update(tasks).values(state="done"))
    review = files.load("tasks", task.format(30))
    assert (review.summary, files.table("tasks")[0]["duration_min"]) == ("1 task: 1 unchanged.", "20")
    assert "left as they are" in notes(review)


def test_progress_rises_to_the_end(files, monkeypatch):
    monkeypatch.setattr(stock, "_STEP", 2)
    shares = []
    job = Import("stock", "a.csv", (HEAD + "".join(f"W,item {number},1\n" for number in range(5))).encode())
    run_import(files.store, job, lambda done, total: shares.append(done / total))
    assert shares == sorted(set(shares))
    assert sum(0.5 < share < 1 for share in shares) >= 3
    assert (shares[-1], len(files.stock())) == (1, 5)


def test_a_name_is_known_again_as_a_word_processor_or_another_keyboard_writes_it(files):
    files.load("stock", HEAD + "W,Family's kit - A,1\nW,Family’s kit – A.,2\nＷ,family's  kit - a,4")
    assert files.stock() == {("W", "Family's kit - A", ""): 7}


def test_a_rough_position_stays_rough_through_a_file(files):
    files.load("vehicles", "id\nV1\nV2")
    files.load("positions", "id,time,lat,lon,Accuracy (km)\nV1,2026-01-01 08:00,1,2,2.5\nV1,2026-01-01 09:00,1,2,")
    files.load("positions", files.export("positions").replace(b"V1", b"V2"))
    with files.store.read() as tx:
        assert [(fix.accuracy_m, fix.is_rough) for fix in track(tx, "vehicle", "V2")] == [(2500, True), (None, False)]
