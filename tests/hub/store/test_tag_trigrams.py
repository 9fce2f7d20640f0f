from sqlalchemy import text, update

from hub.store import Store
from hub.store.soundness import damage
from hub.store.tables.stock import tags
from hub.store.tag_trigrams import tags_containing
from tests.support.first_release import first_release

IDS = ["04A1B2C3D4E5F6", "box_7%", "boxA7B", 'say "AND" x/y', "(01)09506000134352(21)ab"]


def add(store):
    with store.write() as tx:
        tx.add_all(tags, [{"id": id, "quantity": 1, "lot": "", "since": 0} for id in IDS])


def test_any_part_finds_its_tag_and_no_character_is_special(store):
    add(store)
    with store.read() as tx:
        for id in IDS:
            for part in (id, id[1:-1].swapcase(), id[-3:], id[2:6]):
                assert tags_containing(tx, part, 5) == [id]
        assert len(tags_containing(tx, "BOX", 1)) == 1
        assert [tags_containing(tx, part, 5) for part in ("04", "04A2", "box OR say", "box*", "___")] == [[]] * 5


def test_a_tag_whose_id_changes_is_found_once_and_by_its_present_id(store):
    add(store)
    for old, new in (("boxA7B", "crate"), ("crate", "boxA7B")):
        with store.write() as tx:
            tx.execute(update(tags).where(tags.c.id == old).values(id=new))
            assert (tags_containing(tx, old, 5), tags_containing(tx, new, 5)) == ([], [new])


def test_the_tags_of_the_first_release_are_found(tmp_path):
    with Store(first_release(tmp_path)) as store, store.read() as tx:
        tag = tx.scalar(tags.select().limit(1))
        assert tag in tags_containing(tx, tag[1:], 100)


def test_a_tag_that_the_index_lacks_is_damage(sqlite_store):
    add(sqlite_store)
    with sqlite_store.write() as tx:
        assert damage(tx) == []
        tx.execute(text("DELETE FROM tag_trigrams WHERE id = 'boxA7B'"))
        assert damage(tx) == ["The search's index lacks 1 tag."]
