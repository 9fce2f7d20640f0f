"""Quantities with units, whole positions in one cell, and unlikely dates."""

from datetime import date

import pytest

from hub.exchange.problems import Unreadable
from tests.support.sheets import as_csv, good_rows, read

ITEMS = """id,name,unit,weight_kg,pack
rice,Rice,kg,,
sacks,Maize,50 kg bag,,
water,Water,litre,,
oil,"Oil, 5 L",bottle,,
flour,Flour,sack,25,
soap,Soap,bar,,24
gloves,Gloves,box,,
rope,Rope,,,
"""


def stocked(files, item, cell, kind="stock"):
    files.load("items", ITEMS)
    files.load("places", "id\nP")
    files.load(kind, as_csv([["warehouse" if kind == "stock" else "place", "item", "quantity"], ["P", item, cell]]))
    return sum(int(row["quantity"]) for row in files.table(kind))


@pytest.mark.parametrize(
    ("item", "cell", "units"),
    [
        ("soap", "1,200 pcs", 1200),
        ("new", "1,200 pcs", 1200),
        ("rice", "50 kg", 50),
        ("rice", "2.5 MT", 2500),
        ("sacks", "2.5 MT", 50),
        ("sacks", "12 bags", 12),
        ("flour", "50kg", 2),
        ("water", "12 x 5L", 60),
        ("water", "1.5 m³", 1500),
        ("oil", "12 × 5 l", 12),
        ("soap", "3 packs", 72),
        ("soap", "12 x 24", 288),
        ("new", "2.5 MT", 2500),
        ("rice", "Nil", 0),
    ],
)
def test_a_quantity_is_turned_into_its_items_units(files, item, cell, units):
    assert stocked(files, item, cell) == units


@pytest.mark.parametrize(
    ("item", "cell", "words"),
    [
        ("rope", "12 x 5L", "can be 12 units or 60 litre"),
        ("rope", "50 kg", "has no unit, and nothing says how much one holds"),
        ("water", "50 kg", 'is counted in "litre"'),
        ("gloves", "200 pcs", 'counts pieces, but the item is counted in "box"'),
        ("soap", "3 cartons", "can be 3 units or packs of 24"),
        ("sacks", "120 kg", "is 2.4 50 kg bag, which is not a whole number"),
        ("rice", "2 tons", "metric or short tons"),
        ("new", "3 dozen", "a unit that is not known"),
        ("rice", "9999999 MT", "must be at most"),
    ],
)
def test_what_is_unclear_about_a_quantity_is_said(files, item, cell, words):
    with pytest.raises(Unreadable, match=f"row 2: quantity .*{words}"):
        stocked(files, item, cell)


def test_a_need_is_rounded_up_to_whole_units(files):
    assert stocked(files, "sacks", "120 kg", "needs") == 3


def test_weights_and_plain_numbers_of_one_new_item_are_not_added(files):
    with pytest.raises(Unreadable, match="row 3"):
        files.load("stock", "warehouse,item,quantity\nW,beans,40\nW,beans,50 kg")


def position(cell, heading="coordinates"):
    [row] = good_rows("places", as_csv([["name", heading], ["P", cell]]))
    return row.lat, row.lon


# The Washington Monument and the Sydney Opera House, and an example of the plus codes' specification.
@pytest.mark.parametrize(
    ("cell", "point"),
    [
        ("geo:38.8895,-77.0353;u=35", (38.8895, -77.0353)),
        ("geo:0,0?q=38.8895,-77.0353(Camp)", (38.8895, -77.0353)),
        (
            "https://www.google.com/maps/place/Camp/@38.1,-77.9,9z/data=!3m1!4b1!8m2!3d38.8895!4d-77.0353",
            (38.8895, -77.0353),
        ),
        ("https://maps.google.com/?ll=38.1,-77.9&q=38.8895%2C-77.0353", (38.8895, -77.0353)),
        ("https://www.openstreetmap.org/?mlat=38.8895&mlon=-77.0353#map=9/38.1/-77.9", (38.8895, -77.0353)),
        ("https://www.openstreetmap.org/#map=17/38.8895/-77.0353", (38.8895, -77.0353)),
        ("18S UJ 23487 06483", (38.8895, -77.0352)),
        ("18suj234064", (38.8892, -77.0356)),
        ("18 North 323487 4306483", (38.8895, -77.0352)),
        ("56H 334900mE 6252290mN", (-33.8568, 151.2153)),
        ("56S 334900 6252290", (-33.8568, 151.2153)),
        ("8FVC9G8F+6W", (47.36556, 8.52481)),
    ],
)
def test_a_whole_position_in_one_cell(cell, point):
    assert position(cell) == position(cell, "Where it is") == pytest.approx(point, abs=2e-4)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("https://maps.app.goo.gl/Ab12Cd", "short link, which cannot be opened offline"),
        ("https://www.google.com/maps/search/school", "no coordinates in it"),
        ("9G8F+6W Zurich", "short plus code"),
        ("18S UJ 2348 064", "same number of digits"),
        ("18S 323487 4306483", "write 18 North or 18 South"),
        ("18Q 323487 4306483", "does not lie in its band"),
        ("99S UJ 23487 06483", "check its zone"),
        ("geo:98,10", "not on the Earth"),
    ],
)
def test_a_position_that_cannot_be_used_says_why(cell, words):
    with pytest.raises(Unreadable, match=words):
        position(cell)


def expiring(cell, **options):
    return read("stock", f"warehouse,item,quantity,expiry\nW,a,1,{cell}", **options)


@pytest.mark.parametrize(("cell", "day"), [("31/01/2569", date(2026, 1, 31)), ("31/01/70", date(2027, 1, 31))])
def test_a_year_of_the_buddhist_era_is_asked_about(cell, day):
    [question] = expiring(cell).questions
    assert (question.option, question.choices[0].value) == ("years", "buddhist")
    assert expiring(cell, years="buddhist").rows[0].expiry == day


def test_any_other_unlikely_date_is_asked_about_too():
    assert [choice.value for choice in expiring("2207-01-31").questions[0].choices] == ["as-written"]
    assert expiring("2207-01-31", years="as-written").rows[0].expiry == date(2207, 1, 31)
    assert expiring("29/02/2571", years="buddhist").rows[0].expiry == date(2028, 2, 29)
    assert "10 years ago" in read("needs", "place,item,quantity,date\nP,a,1,2017-01-15").questions[0].text


def test_places_on_both_sides_of_the_180th_meridian_are_not_called_far_apart(files):
    review = files.load(
        "places", "id,lat,lon\nA,-16.8,179.9\nB,-16.8,-179.9\nC,-16.9,179.8\nD,-16.7,-179.8\nE,-16.8,17.9"
    )
    assert next(note for note in review.sheet.notes if "Far from" in note).endswith(': "E".')


@pytest.mark.parametrize(("second", "ids"), [("HT02", ["HT01", "HT02"]), ("HT01", ["Alder", "Birch"])])
def test_p_codes_are_also_the_ids_unless_places_share_one(second, ids):
    rows = good_rows("places", f"P-code,Name\nHT01,Alder\n{second},Birch")
    assert [(row.id, row.pcode) for row in rows] == list(zip(ids, ["HT01", second], strict=True))


@pytest.mark.parametrize("cell", ["10 bags of 50kg", "10 x 50 kg bags", "50kg x 10", "10 sacs de 50 kg"])
def test_a_multiple_is_read_in_the_orders_that_people_write_it(files, cell):
    files.load("items", "id,unit\nrice,kg")
    files.load("stock", f"warehouse,item,quantity\nW,rice,{cell}")
    assert files.stock() == {("W", "rice", ""): 500}


@pytest.mark.parametrize(
    "cell",
    [
        "geo:18.5,-72.3",
        "google.com/maps?q=18.5,-72.3",
        "18.5000, -72.3000",
        "https://www.google.com/maps/place/18%C2%B030'00.0%22N+72%C2%B018'00.0%22W/@18.1,-72.1,15z",
    ],
)
def test_a_location_that_holds_positions_is_not_a_name(files, cell):
    files.load("places", f'Village,Location\nAlder,"{cell}"')
    files.load("places", f'Id,Location\nBirch,"{cell}"')
    assert [(row["name"], row["lat"]) for row in files.table("places")] == [("Alder", "18.5"), ("Birch", "18.5")]
