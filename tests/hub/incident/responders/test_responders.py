from datetime import UTC, datetime

import pytest

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.sheet_rows import ResponderRow
from hub.incident.responders.duty import AddShift, SetDuty, add_shift, check_in, follow_shifts, list_shifts, set_duty
from hub.incident.responders.roster import (
    SaveResponder,
    get_responder,
    list_responders,
    save_responder,
    upsert_responders,
)
from hub.incident.responders.skills import (
    NameSkill,
    RenameSkill,
    add_skill,
    describe_skills,
    ensure_skills,
    list_skills,
    rename_skill,
    retire_skill,
)
from hub.planning.geo import Point


@pytest.fixture
def tx(store):
    with store.write() as tx:
        ensure_skills(tx, ["Medic", "driver"])
        save_responder(tx, SaveResponder(id="m", name="Medic 1", skills=["MEDIC"], speed_kmh=5, phone="112"))
        yield tx


def shift(tx, start_h, end_h):
    start, end = (datetime.fromtimestamp(tx.now + hours * 3600, UTC) for hours in (start_h, end_h))
    return add_shift(tx, AddShift(responder="m", start=start, end=end))


def test_saving_keeps_what_is_left_out(tx):
    save_responder(tx, SaveResponder(id="m", name="Medic One"))
    saved = get_responder(tx, "m")
    assert (saved.name, saved.skills, saved.speed_kmh, saved.phone) == ("Medic One", ["medic"], 5, "112")


def test_new_responders_get_ids_of_their_own(tx):
    ids = {save_responder(tx, SaveResponder(name="Same name")).id for _ in range(3)}
    assert len(ids) == 3


def test_importing_twice_adds_nobody_twice_and_keeps_duty(tx):
    rows = [ResponderRow(id="m", skills=("diver",)), ResponderRow(id="a/б", lat=1, lon=2)]
    upsert_responders(tx, rows)
    upsert_responders(tx, rows)
    assert [(r.name, r.skills, r.on_duty) for r in list_responders(tx)] == [
        ("a/б", [], True),
        ("Medic 1", ["diver"], False),
    ]


def test_a_renamed_skill_stays_with_its_holders(tx):
    rename_skill(tx, RenameSkill(name="medic", new_name="First Aid"))
    assert get_responder(tx, "m").skills == ["first aid"]
    assert [(skill.name, skill.responders) for skill in describe_skills(tx)] == [("driver", 0), ("first aid", 1)]
    with pytest.raises(Conflict, match="already"):
        rename_skill(tx, RenameSkill(name="first aid", new_name="driver"))


def test_a_retired_skill_is_kept_but_cannot_be_chosen_until_it_is_added_again(tx):
    retire_skill(tx, NameSkill(name="medic"))
    assert list_skills(tx) == ["driver"]
    save_responder(tx, SaveResponder(id="m", name="Medic 1", skills=["medic", "driver"]))
    with pytest.raises(Conflict, match="retired"):
        save_responder(tx, SaveResponder(name="Medic 2", skills=["medic"]))
    with pytest.raises(NotFound, match="pilot"):
        save_responder(tx, SaveResponder(name="Pilot 1", skills=["pilot"]))
    add_skill(tx, NameSkill(name="medic"))
    assert list_skills(tx) == ["driver", "medic"]


def test_a_badge_checks_in_but_an_old_scan_does_not_undo_going_off_duty(tx):
    check_in(tx, "m", tx.now - 60, Point(1, 2))
    assert (get_responder(tx, "m").on_duty, get_responder(tx, "m").lat) == (True, 1)
    set_duty(tx, SetDuty(responder="m", on_duty=False))
    check_in(tx, "m", tx.now - 120, Point(3, 4))
    assert (get_responder(tx, "m").on_duty, get_responder(tx, "m").lat) == (False, 1)


def test_shifts_that_touch_become_one_and_switch_duty(tx):
    shift(tx, 1, 2)
    shift(tx, 2, 3)
    assert len(list_shifts(tx)["m"]) == 1
    duty = []
    for _ in range(4):
        follow_shifts(tx)
        duty.append(get_responder(tx, "m").on_duty)
        tx.now += 3601
    assert duty == [False, True, True, False]


@pytest.mark.parametrize(("start", "end", "cause"), [(2, 1, "end after"), (-2, -1, "ended at")])
def test_an_impossible_shift_is_refused(tx, start, end, cause):
    with pytest.raises(AidlineError, match=cause):
        shift(tx, start, end)
