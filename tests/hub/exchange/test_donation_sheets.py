"""Sheets of pledges and kits, and the donors and earmarks of a stock sheet."""

import pytest

from hub.exchange.problems import Unreadable
from tests.support.files import Files
from tests.support.sheets import good_rows

PLEDGES = "donor,item,quantity,warehouse,due\nWFP,Rice,100,W1,2027-01-31\nwfp,rice,50,W1,2027-01-31\nWFP,soap,9,W2,\n"


@pytest.fixture
def sheets(relief):
    return Files(relief.store)


def test_pledges_with_no_ids_are_known_again(sheets, relief):
    assert sheets.load("pledges", PLEDGES).summary == "3 pledges: 3 new."
    assert sheets.load("pledges", PLEDGES.replace("100", "120")).summary == "3 pledges: 1 changed, 2 unchanged."
    assert sheets.load("pledges", sheets.export("pledges")).summary == "3 pledges: 3 unchanged."
    assert sorted(relief.table("pipeline", "donor", "outstanding")) == [("WFP", 9), ("WFP", 50), ("WFP", 120)]
    moved = sheets.load("pledges", PLEDGES.replace("01-31", "02-28"))
    assert any("has an open pledge of that item with another date" in note for note in moved.sheet.notes)


@pytest.mark.parametrize(
    ("heading", "cell", "currency"),
    [
        ("value", '"$1,200.50"', "$"),
        ("value", "1200.5 usd", "USD"),
        ("Value (EUR)", "1200.5", "EUR"),
        ("value", "1200.5", None),
    ],
)
def test_a_value_may_bring_its_currency(heading, cell, currency):
    [row] = good_rows("pledges", f"donor,item,quantity,warehouse,{heading}\nA,rice,1,W,{cell}\n".encode())
    assert (row.value, row.currency) == (1200.5, currency)


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("pledges", PLEDGES + "New,ricee,1,W1,\n", 'row 5.*"ricee" is not a known item; did you mean "rice"'),
        (
            "pledges",
            "id,donor,item,quantity,warehouse\n1,A,rice,1,W1\n1,A,rice,2,W1\n",
            "row 3.*repeats the id and item",
        ),
        ("pledges", PLEDGES + "New,rice,0,W1,\n", "row 5.*1 or more"),
        ("pledges", "donor,item,quantity,warehouse,value\nA,rice,1,W1,2 mil\n", 'row 2.*"2 mil" is not a number'),
        ("kits", "kit,item,quantity\nwash,soap,1\nwash,towel,1\n", 'row 3.*"towel" is not a known item'),
        ("kits", "kit,item,quantity\nwash,wash,1\n", "row 2.*cannot contain itself"),
        ("kits", "kit,item,quantity\na,b,1\nb,c,1\nc,soap,1\nc,a,1\n", "row 5.*cannot contain itself"),
    ],
)
def test_a_bad_row_names_its_cause_and_nothing_is_imported(sheets, kind, text, cause):
    with pytest.raises(Unreadable, match=cause):
        sheets.load(kind, text)
    assert (sheets.table(kind), len(sheets.table("items"))) == ([], 3)


def test_a_kit_gets_the_parts_of_the_sheet_and_their_weight(sheets):
    sheets.load("kits", "kit,item,quantity\nwell,pump,1\nwell,soap,2\n")
    sheets.load("kits", "kit,item,quantity\nWell,Water pump,1\nwell,rice,2\n")
    assert [(row["item"], row["item_name"]) for row in sheets.table("kits")] == [
        ("pump", "Water pump"),
        ("rice", "Rice"),
    ]
    assert [row["weight_kg"] for row in sheets.table("items") if row["id"] == "well"] == ["90"]


def test_a_count_of_the_exported_stock_keeps_pledges_and_values(sheets, relief):
    sheets.load("stock", "warehouse,item,quantity,donor,district\nW1,rice,600,Fund,north\nW1,rice,50,,\n")
    relief.type("receive", 30, pledge=relief.pledge("Fund", 30, value=60))
    assert relief.gifts() == {("Fund", "North"): 600, ("Fund", None): 30, (None, None): 50}
    moved = [row for row in relief.ledger() if row.quantity]
    for again in (sheets.export("stock"), "warehouse,item,quantity,donor\nW1,rice,630,Fund\nW1,rice,50,\n"):
        assert "as the books had it" in sheets.load("stock", again).summary
    assert [row for row in relief.ledger() if row.quantity] == moved
    assert relief.table("donors", "received", "closing") == [(630, 630)]


def test_a_pledge_may_be_written_with_a_unit(files):
    files.load("items", "id,unit\nrice,50 kg bag")
    for summary in ("1 pledge: 1 new.", "1 pledge: 1 unchanged."):
        assert files.load("pledges", "donor,item,quantity,warehouse\nFund,rice,2.5 MT,North").summary == summary
    assert [row["quantity"] for row in files.table("pledges")] == ["50"]
    for written, why in (("2.51 MT", "not a whole number"), ("0 kg", "at least 1"), ("0", "1 or more")):
        with pytest.raises(Unreadable, match=why):
            files.load("pledges", f"donor,item,quantity,warehouse\nFund,rice,{written},North")
