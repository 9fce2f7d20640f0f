"""The folders of the planning commands."""

import shutil

import pytest

from hub.core.errors import AidlineError
from hub.exchange.folder import read_folder
from hub.exchange.options import ReadOptions
from tests.support.sheets import SAMPLES, START, as_ods, sample


@pytest.fixture
def path(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "folder")


def test_a_table_is_found_under_its_name_in_any_language_and_format(path):
    (path / "stock.csv").unlink()
    (path / "Inventaire.ODS").write_bytes(as_ods(sample("stock")))
    (path / "~$stock.xlsx").write_bytes(b"Excel's lock")
    assert read_folder(path, START).stock == read_folder(SAMPLES, START).stock


def test_references_become_ids_and_repeats_add_up(path):
    (path / "needs.csv").write_text("place,item,quantity\nchamp de mars,WATER,5\np1,water,7\nP2,soap,1")
    folder = read_folder(path, START)
    assert [(need.place, need.item, need.quantity) for need in folder.needs] == [("P1", "water", 12), ("P2", "soap", 1)]
    assert folder.items[-1].id == "soap"


def test_a_chosen_column_names_its_table(path):
    (path / "stock.csv").write_text("warehouse,item,Left\nW1,water,5")
    with pytest.raises(AidlineError, match=r"--column \"?stock\.quantity=Left"):
        _ = read_folder(path, START).stock
    assert read_folder(path, START, options=ReadOptions(columns={"stock.quantity": "Left"})).stock[0].quantity == 5


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("stock.csv", "warehouse,item,quantity\nW9,water,5", 'row 2: warehouse "W9" is not a known warehouse'),
        ("stock.csv", "warehouse,item,quantity\n", "no rows below the headings"),
        ("inventory.csv", "", "several files of stock"),
        ("warehouses.csv", "id\nW1\nW1", "row 3: id .* duplicate of row 2"),
    ],
)
def test_a_faulty_folder_is_refused_with_the_cause(path, name, content, cause):
    (path / name).write_text(content)
    with pytest.raises(AidlineError, match=cause):
        _ = read_folder(path, START).stock


def test_a_site_far_from_the_others_is_pointed_out(path):
    (path / "warehouses.csv").write_text("id,lat,lon\nA,18.5,-72.3\nB,18.6,-72.4\nC,18.4,72.2\nD,0,0\nE,18.5,-72.5")
    notes = []
    _ = read_folder(path, START, notes.append).warehouses
    assert [note.rpartition(": ")[2] for note in notes] == ['"D".', '"C", "D".']
