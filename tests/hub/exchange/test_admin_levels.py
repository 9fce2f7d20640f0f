"""Lists of administrative areas import as places, by their lowest level."""

import pytest

from tests.support.sheets import good_rows

TAGGED = """Province,Province code,District,P-code,Affected
#adm1+name,#adm1+code,#adm2 +name +i_en,#adm2+code,#affected
Sindh,PK7,Dadu,PK702,1200
Sindh,PK7,Badin,PK701,800
Punjab,PK6,Rajanpur,PK629,50
"""
AREAS = [("PK702", "Dadu", "Dadu", "PK702"), ("PK701", "Badin", "Badin", "PK701")]
AREAS += [("PK629", "Rajanpur", "Rajanpur", "PK629")]


def places(text, **options):
    return [(row.id, row.name, row.district, row.pcode) for row in good_rows("places", text.encode(), **options)]


@pytest.mark.parametrize(
    "headings",
    [
        "".join(TAGGED.splitlines(True)[:2]),
        TAGGED.splitlines(True)[1],
        "ADM1_EN,ADM1_PCODE,ADM2_EN,ADM2_PCODE,Population\n",
        "admin1Name_en,admin1Pcode,admin2Name_en,admin2Pcode,Population\n",
        "Name,Code,Name,Code,People\n#adm1,#adm1+code,#adm2,#adm2+code+v_pcode,#affected\n",
    ],
)
def test_each_row_is_its_lowest_level_and_a_district_is_its_own(headings):
    assert places(headings + "".join(TAGGED.splitlines(True)[2:])) == AREAS


def test_a_total_of_other_rows_is_left_out_and_an_area_with_no_parts_is_kept(files):
    review = files.load("places", TAGGED + "Sindh,PK7,,,2000\nIslamabad,PK4,,,30\n")
    assert "Left out, since other rows lie within them: row 6." in review.sheet.notes
    stored = {row["id"]: int(row["people"]) for row in files.table("places")}
    assert stored == {"PK702": 1200, "PK701": 800, "PK629": 50, "PK4": 30}
    assert files.load("places", files.export("places", hxl=True)).summary == "4 places: 4 unchanged."


def test_areas_of_one_name_are_told_apart_and_deep_ones_take_level_2_as_their_district():
    assert places("#adm1,#adm2,#adm3\nN,Hill,Centre\nN,Lake,Centre\nN,Lake,Shore\n") == [
        ("Centre, Hill", "Centre", "Hill", None),
        ("Centre, Lake", "Centre", "Lake", None),
        ("Shore", "Shore", "Lake", None),
    ]


def test_sites_stay_the_places_and_take_their_district():
    assert places("#adm3,#adm4,#loc+name\nDelmas,1ere,Golf\n") == [("Golf", "Golf", "Delmas", None)]


def test_a_chosen_column_goes_first():
    assert [row[2] for row in places(TAGGED, columns={"district": "Province code"})] == ["PK7", "PK7", "PK6"]
