from sqlalchemy import delete, select

from hub.store.bulk import among, insert_columns
from hub.store.row_ids import next_ids
from hub.store.tables.journal import stocktakes
from hub.store.tables.stock import items

ODD = ['a"b', "a\\b", "é😀", "1", "null", "50%", "[]"]


def test_every_row_arrives_however_they_divide_into_statements(store):
    for count in (0, 1, 128, 279):
        rows = [(f"I{n:03}", "name", n % 2 == 0, False, n or None, None) for n in range(count)]
        names = "id", "name", "reusable", "self_driving", "minimum", "unit"
        with store.write() as tx:
            tx.execute(delete(items))
            insert_columns(tx, items, {name: [row[at] for row in rows] for at, name in enumerate(names)})
            assert tx.rows(select(*items.c[names]).order_by(items.c.id)) == rows


def test_among_takes_any_text_and_more_of_them_than_a_statement_has_parameters(store):
    query = select(items.c.id).where(among(items.c.id, "ids"))
    with store.write() as tx:
        tx.add_all(items, [{"id": id, "name": id} for id in [*ODD, "other"]])
        assert set(tx.execute(query, {"ids": [*ODD, *map("x{}".format, range(70_000))]}).scalars()) == set(ODD)
        assert tx.execute(query, {"ids": []}).all() == []


def test_ids_that_were_drawn_ahead_are_not_given_out_again(store):
    row = {"warehouse": "W1", "item": "rice", "began": 0, "until": 0, "actor": "", "applied": True}
    with store.write() as tx:
        assert tx.add(stocktakes, **row) == 1
        tx.execute(delete(stocktakes))
        tx.add_all(stocktakes, [row | {"id": id} for id in next_ids(tx.connection, "stocktakes", 2)])
        tx.add(stocktakes, **row)
        assert sorted(tx.scalars(select(stocktakes.c.id))) == [2, 3, 4]
