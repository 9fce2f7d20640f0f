import pytest
from msgspec import Struct
from sqlalchemy import select

from hub.store.collation import natural_order
from hub.store.pagination import Browse, page_of_query, page_of_rows
from hub.store.tables.sites import places, warehouses
from hub.store.tables.store import audit


class Entry(Struct):
    id: int
    message: str


def test_rows_sort_naturally_with_blanks_last():
    rows = [{"id": "P10"}, {"id": None}, {"id": "p2"}, {"id": "P1"}]
    assert [row["id"] for row in page_of_rows(rows, Browse(sort="id"), ["id"]).rows] == ["P1", "p2", "P10", None]
    assert [row["id"] for row in page_of_rows(rows, Browse(sort="-id"), ["id"]).rows] == ["P10", "p2", "P1", None]


def test_names_sort_alike_in_memory_and_in_the_database(store):
    names = ["annex", "Depot 2", "depot 009", "Depot 10", "Depot 10 bay 3", "Depot 10 bay 21", "Zone"]
    with store.write() as tx:
        tx.add_all(warehouses, [{"id": name, "name": name} for name in sorted(names)])
        for sort, expected in (("name", names), ("-name", names[::-1])):
            rows = page_of_query(tx, dict, select(warehouses), Browse(sort=sort)).rows
            assert [row["name"] for row in rows] == expected
            assert page_of_rows(rows[::-1], Browse(sort=sort), ["name"]).rows == rows


def test_an_accent_does_not_send_a_name_to_the_end():
    assert sorted(["Zone", "École", "Fort"], key=natural_order) == ["École", "Fort", "Zone"]


def test_a_page_past_the_end_shows_the_last():
    page = page_of_rows([{"n": n} for n in range(7)], Browse(page=9, per_page=3), ["n"])
    assert (page.rows, page.page, page.pages, page.total) == ([{"n": 6}], 3, 3, 7)


def test_a_search_takes_wildcards_as_text_and_ignores_case_in_any_script(store):
    with store.write() as tx:
        for message in ("ÉCOLE 100%", "école 1000", "depot"):
            tx.audit("test", message)

        def found(words):
            page = page_of_query(tx, Entry, select(audit), Browse(q=words, sort="-id"), [audit.c.message])
            return [entry.message for entry in page.rows]

        assert found("école") == ["école 1000", "ÉCOLE 100%"]
        assert found("100% éco") == ["ÉCOLE 100%"]


@pytest.mark.parametrize(("sort", "order"), [("people", ["B", "C", "A"]), ("-people", ["C", "B", "A"])])
def test_empty_cells_sort_last_on_either_database(store, sort, order):
    with store.write() as tx:
        tx.add_all(places, [{"id": id, "name": id, "people": n} for id, n in {"A": None, "B": 1, "C": 2}.items()])
        page = page_of_query(tx, dict, select(places), Browse(sort=sort))
    assert [row["id"] for row in page.rows] == order
