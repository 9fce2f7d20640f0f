"""What the reader makes of odd cells and layouts: the right value, a question, or a refusal that names the cause."""

import io
import zipfile
from datetime import date
from zoneinfo import ZoneInfo

import pytest

from hub.exchange.files.grid import MAX_BYTES, MAX_ROWS
from hub.exchange.problems import Unreadable
from tests.support.sheets import as_csv, as_xlsx, good_rows, read

STOCK = ["warehouse", "item", "quantity"]
TASK = {"id": "T", "lat": "1", "lon": "2", "latest_min": "9000", "duration_min": "5", "skills": ""}
BASES = {
    "stock": {"warehouse": "W", "item": "rice", "quantity": "1"},
    "places": {"id": "P", "lat": "1", "lon": "2"},
    "items": {"id": "rice"},
    "tags": {"id": "AB", "item": "rice"},
    "tasks": TASK,
    "positions": {"id": "V", "time": "2025-01-01T00:00Z", "lat": "1", "lon": "2"},
}


def one_cell(kind, column, cell):
    row = BASES[kind] | {column: cell}
    return as_csv([row, row.values()])


def refusal(kind, data, **options):
    with pytest.raises(Unreadable) as caught:
        good_rows(kind, data, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("kind", "column", "cell", "value"),
    [
        ("tags", "id", "12345E67", "12345E67"),
        ("tags", "id", "0012345678", "0012345678"),
        ("tags", "id", '="0012345678"', "0012345678"),
        ("stock", "quantity", "12,34,567", 1234567),
        ("stock", "quantity", "1'200", 1200),
        ("stock", "quantity", "١٢٠", 120),
        ("stock", "quantity", "1.2E+03", 1200),
        ("stock", "quantity", "12.0", 12),
        ("stock", "expiry", "02/2028", date(2028, 2, 29)),
        ("stock", "expiry", "Mon, 31st January 2028", date(2028, 1, 31)),
        ("stock", "expiry", "1 de marzo de 2028", date(2028, 3, 1)),
        ("stock", "expiry", "01.02.2028", date(2028, 2, 1)),
        ("stock", "expiry", "20280131", date(2028, 1, 31)),
        ("stock", "expiry", "Jan-30", date(2030, 1, 31)),
        ("stock", "expiry", "11/29", date(2029, 11, 30)),
        ("stock", "expiry", "N/A", None),
        ("places", "lat", "0", 0),
        ("places", "lat", "18 30 S", -18.5),
        ("places", "lon", "O 72° 20,1'", -72.335),
        ("places", "lon", "−72.335", -72.335),
        ("places", "priority", "Haute", 3),
        ("items", "weight_kg", "250 g", 0.25),
        ("items", "name", "Rope\u200b 8\xa0mm", "Rope 8 mm"),
        ("tasks", "duration_min", "1h30", 90),
        ("tasks", "duration_min", "2 hours", 120),
        ("tasks", "latest_min", "2:30 pm", 390),
        ("tasks", "latest_min", "2027-01-15T15:00+05:30", 90),
        ("tasks", "skills", "Ｍedic, Driver.", ("medic", "driver")),
        ("positions", "time", "1735689600", 1735689600),
        ("positions", "time", "1 Jan 2025 00:01", 1735689660),
    ],
)
def test_a_cell_as_people_write_it(kind, column, cell, value):
    assert getattr(good_rows(kind, one_cell(kind, column, cell))[0], column) == value


@pytest.mark.parametrize(
    ("kind", "column", "cell", "cause"),
    [
        ("tags", "id", "8.93901E+18", "a spreadsheet has turned into a rounded number"),
        ("stock", "lot", "8,93901E+18", "a spreadsheet has turned into a rounded number"),
        ("stock", "quantity", "-3", "must be 0 or more"),
        ("stock", "quantity", "2.5", "is not a whole number"),
        ("stock", "quantity", "twelve", "is not a number"),
        ("stock", "quantity", "NaN", "is not a number"),
        ("stock", "quantity", "1e400", "is not a finite number"),
        ("stock", "quantity", "9" * 12, "must be at most 1,000,000,000"),
        ("stock", "quantity", "#REF!", "error sign"),
        ("stock", "quantity", "", "is empty"),
        ("stock", "expiry", "2027-02-30", "is not a date or time that exists"),
        ("stock", "item", "x" * 201, "longer than 200 characters"),
        ("places", "lat", "120.5", "swapped"),
        ("places", "lat", "72°20'W", "swapped"),
        ("places", "lat", "18°61'N", "60 or more"),
        ("places", "lon", "2050000", "give it in degrees"),
        ("places", "lon", "", "give both coordinates, or neither"),
        ("items", "reusable", "maybe", "is not yes or no"),
        ("positions", "time", "08:00", "needs both a date and a time"),
    ],
)
def test_a_bad_cell_is_refused_with_file_row_and_cause(kind, column, cell, cause):
    message = refusal(kind, one_cell(kind, column, cell))
    assert message.startswith(f"{kind}.csv, row 2: {column} ")
    assert cause in message


def test_a_long_number_in_a_workbook_is_refused_as_an_id():
    assert "row 2: id" in refusal("tags", as_xlsx([["id", "item"], [8.93901e18, "rice"]]))


def test_an_error_sign_or_a_formula_without_a_value_is_not_taken_for_an_empty_cell():
    rows = [[*STOCK, "expiry", "remark"], ["W", "a", "1", "#REF!"], ["W", "b", "1", "=A1"], ["W", "c", "1", "", "#N/A"]]
    assert refusal("stock", as_xlsx([["Read me"]], Stock=rows)).splitlines() == [
        'stock.csv, row 2: expiry "#REF!" is a spreadsheet\'s error sign, not a value; mend the cell',
        'stock.csv, row 3: expiry "#FORMULA" is a formula without a value; open the workbook in a spreadsheet program '
        "and save it",
    ]


def test_every_bad_row_is_listed_by_the_number_that_a_spreadsheet_shows():
    sheet = read(
        "stock", 'Stock list\n\nwarehouse,item,quantity\nW,"two\nlines",x\n\nW,rice,5\nW,oil,-1\nW,salt,1,200\n'
    )
    assert sorted(problem.row for problem in sheet.problems) == [4, 7, 8]


@pytest.mark.parametrize(
    ("data", "option", "answer", "field", "value"),
    [
        (b"warehouse,item,quantity,expiry\nW,a,1,01/02/2028", "dates", "month-first", "expiry", date(2028, 1, 2)),
        (b"warehouse\titem\tquantity\nW\ta\t1.200", "decimal", "comma", "quantity", 1200),
        (b"warehouse;item;quantity\nW;a;12.000", "decimal", "point", "quantity", 12),
        ("warehouse,item,quantity\nW,мука,1".encode("cp1251"), "encoding", "cp1251", "item", "мука"),
        ("warehouse,item,quantity\nW,氮讽教考,1".encode("gbk"), "encoding", "gbk", "item", "氮讽教考"),
        ("warehouse,item,quantity\nW,Étui,1".encode("mac_roman"), "encoding", "mac_roman", "item", "Étui"),
        (b"warehouse,item,quantity\nW,a,1\n,b,2", "blanks", "as-above", "warehouse", "W"),
        (b"warehouse,rice,oil\nW,5,7", "layout", "wide", "item", "oil"),
        (b"item,North,South,Total\nrice,5,7,12", "layout", "wide", "warehouse", "South"),
    ],
)
def test_what_has_two_readings_is_asked_and_the_answer_is_used(data, option, answer, field, value):
    (question,) = read("stock", data).questions
    assert question.option == option
    assert f"--{option} {answer}" in refusal("stock", data)
    assert getattr(good_rows("stock", data, **{option: answer})[-1], field) == value


def test_a_column_that_is_unknown_or_doubled_is_asked_about():
    for data in ("warehouse,item,Left\nW,a,7", "warehouse,item,Qty,Quantité\nW,a,1,7"):
        heading = data.partition("\n")[0].rpartition(",")[2]
        assert f"--column quantity={heading}" in refusal("stock", data)
        assert good_rows("stock", data, columns={"quantity": heading})[0].quantity == 7
    assert good_rows("stock", "warehouse,item,n,n\nW,a,1,7", columns={"quantity": "D"})[0].quantity == 7


def test_the_sheet_is_found_by_its_name_or_headings_or_else_asked_for():
    north, south = [STOCK, ["N", "a", "1"]], [STOCK, ["S", "a", "2"]]
    assert good_rows("stock", as_xlsx([["Read me"]], Data=south))[0].warehouse == "S"
    assert good_rows("stock", as_xlsx(north, Inventaire=south))[0].warehouse == "S"
    both = as_xlsx(north, South=south)
    assert "--sheet South" in refusal("stock", both)
    assert good_rows("stock", both, sheet="south")[0].warehouse == "S"


def test_a_merged_warehouse_holds_for_each_of_its_rows():
    data = as_xlsx([STOCK, ["N", "a", "1"], ["", "b", "2"]], merged=["A2:A3"])
    assert [row.warehouse for row in good_rows("stock", data)] == ["N", "N"]


def test_totals_are_left_out_and_said_to_be_but_an_item_called_total_station_stays():
    sheet = read("stock", "warehouse,item,quantity\nW,rice,5\nW,Total station,2\nW,Subtotal,7\nTOTAL,,7")
    assert [row.item for row in sheet.rows] == ["rice", "Total station"]
    assert "Left out as totals: rows 4, 5." in sheet.notes


def test_a_row_of_hashtags_with_a_slip_is_still_no_data():
    assert len(good_rows("places", "id,lat,lon,name\n#loc+code,#geo+lat,#geo+lon,loc\nP,1,2,Camp")) == 1


def test_households_are_not_taken_for_people():
    assert good_rows("places", "name,Population (households)\nCamp,40")[0].people is None


def test_a_unit_in_the_heading_is_converted_and_reported():
    sheet = read("items", "id,Weight (lb)\nrice,10")
    assert sheet.rows[0].weight_kg == pytest.approx(4.5359237)
    assert any("is in lb" in note for note in sheet.notes)


def test_a_code_page_is_reported():
    assert "cp1252" in read("items", "id,name\nrope,Ø 4x8mm".encode("cp1252")).notes[0]


def test_clock_times_are_in_the_given_zone():
    data = one_cell("tasks", "latest_min", "15:00")
    assert good_rows("tasks", data, zone=ZoneInfo("Asia/Kolkata"))[0].latest_min == 90


def test_a_file_that_names_its_minute_0_counts_from_it():
    row = TASK | {"latest_min": "2027-01-15 09:00", "minute_0": "2027-01-15T06:00Z"}
    assert good_rows("tasks", as_csv([row, row.values()]))[0].latest_min == 180
    other = (row | {"minute_0": "2027-01-15T07:00Z"}).values()
    assert "row 3: minute_0 differs" in refusal("tasks", as_csv([row, row.values(), other]))


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def stray_cell():
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "item", "x"
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "the file is empty"),
        (lambda: b"W,rice,5\nW,oil,7", "row 1: has no known heading of stock"),
        (lambda: b"%PDF-1.7", "this is a PDF"),
        (lambda: b"<html><table>", "a web page"),
        (lambda: bytes(range(256)) * 20, "not text or a spreadsheet"),
        (lambda: b'warehouse,item,quantity\nW,"rice,5\nW,oil,2', 'row 2: a quote (") is never closed'),
        (lambda: as_xlsx([STOCK])[:900], "the workbook is damaged"),
        (lambda: zipped("word/document.xml", "<x/>"), "is not a spreadsheet"),
        (lambda: b"x" * (MAX_BYTES + 1), "larger than the limit of 25 MB"),
        (lambda: b"item,quantity\n" + b"a,1\n" * (MAX_ROWS + 1), "limit of 250,000 rows"),
        (lambda: b"item,quantity\n" + b"," * 12_000_000, "5,000,000 cells"),
        (stray_cell, "stray cells far from the table"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(make, cause):
    assert cause in refusal("stock", make())
