import pytest

from edge.events import Fix
from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.sheet_rows import TaskRow
from hub.incident import positions
from hub.incident.responders.duty import AddShift, add_shift
from hub.incident.responders.skills import RenameSkill, rename_skill
from hub.planning.dispatch.policies import POLICIES
from hub.response.rescue.teams import SaveTeam, save_team
from hub.response.tasks.imports import upsert_tasks
from hub.response.tasks.manual import AssignTask, assign_task
from hub.response.tasks.outcomes import CloseTask, cancel_task
from hub.response.tasks.phone_cards import assignments
from hub.response.tasks.records import get_task, list_tasks
from hub.response.tasks.settings import DispatchSettings, set_dispatch
from hub.response.tasks.submission import (
    ChangeTask,
    SubmitTask,
    WhichTask,
    change_task,
    prepare_task,
    submit_task,
    take_window,
)
from tests.support.dispatching import at_km


@pytest.mark.parametrize("policy", POLICIES)
def test_the_answer_says_who_and_exactly_when(desk, policy):
    desk.do(set_dispatch, DispatchSettings(policy=policy))
    desk.responder("A", 0)
    desk.responder("B", 9, ["driver"])
    answer = desk.submit("Wound", 10)
    assert (answer.state, answer.responders, desk.minute(answer.start_at)) == ("assigned", ["A"], 10)
    assert answer.message == "Wound goes to A, from 08:10 to 08:40."


def test_a_live_position_goes_before_a_typed_one(desk):
    desk.responder("A", 0)
    desk.responder("B", 50)
    desk.clock.advance(60)
    desk.do(positions.record, "responder", "B", [Fix(time=desk.clock.now, **at_km(19)._asdict())])
    assert desk.submit("Wound", 20).responders == ["B"]


def test_someone_without_a_position_is_called_and_the_answer_says_so(desk):
    desk.responder("A", None)
    assert "position of A is not known" in desk.submit("Wound", 5).reason


def test_a_no_comes_with_the_window_that_would_work_and_one_step_takes_it(desk_on_each_database):
    desk = desk_on_each_database
    desk.responder("A")
    answer = desk.submit("Far", 50, (0, 60), wait=False)
    assert answer.state == "rejected"
    assert "Too far" in answer.message
    assert answer.message.endswith("would work is 08:50 to 09:20.")
    assert desk.do(take_window, WhichTask(task=answer.id)).responders == ["A"]


def test_nobody_off_duty_or_in_a_rescue_team_is_called(desk):
    desk.responder("A", on_duty=False)
    desk.responder("B")
    desk.do(save_team, SaveTeam(name="Team 1", lat=10, lon=20, members=["B"]))
    answer = desk.submit("Wound", 1)
    assert answer.state == "waiting"
    assert "A (off duty) and B (in a rescue team)" in answer.reason


def test_a_task_is_promised_for_a_coming_shift_and_must_end_within_it(desk):
    desk.responder("A", on_duty=False)
    desk.do(add_shift, AddShift(responder="A", start=desk.moment(60), end=desk.moment(120)))
    assert desk.minute(desk.submit("Short", 10).start_at) == 70
    assert "shift" in desk.submit("Long", 10, minutes=55).reason


def test_a_higher_priority_displaces_a_promise_which_is_requeued_and_reported(desk_on_each_database):
    desk = desk_on_each_database
    desk.responder("A")
    routine = desk.submit("Routine", 5, (0, 40))
    assert desk.submit("Equal", -5, (0, 40)).state == "waiting"
    urgent = desk.submit("Urgent", -5, (0, 40), priority=2)
    assert (urgent.responders, desk.task(routine).state) == (["A"], "waiting")
    assert "Routine was displaced by Urgent" in desk.notices()
    assert "Routine was displaced" in desk.notices("A")


@pytest.mark.parametrize(("interrupt", "state"), [(True, "assigned"), (False, "waiting")])
def test_running_work_is_interrupted_if_allowed_and_goes_on_with_what_is_left(desk, interrupt, state):
    desk.do(set_dispatch, DispatchSettings(interrupt=interrupt))
    desk.responder("A")
    long = desk.submit("Long", 0, (0, 300), 100)
    desk.step("A", long, "arrived")
    desk.wait(40)
    assert desk.submit("Urgent", 5, (40, 80), priority=3).state == state
    desk.wait()
    if interrupt:
        resumed = desk.task(long)
        assert (resumed.left_min, desk.minute(resumed.start_at)) == (60, 80)
        assert "interrupted" in desk.notices()


def test_a_driver_task_is_handed_over_so_that_a_medic_task_is_served_too(desk):
    desk.responder("A", 0, ["medic", "driver"])
    desk.responder("B", 10, ["driver"])
    drive = desk.submit("Drive", 1, (30, 90), 60, ["driver"])
    desk.step("A", drive, "accept")
    assert desk.submit("Wound", 2, (30, 90), 60).responders == ["A"]
    assert desk.team(drive) == ["B"]
    assert "Drive has gone to B" in desk.notices("A")


@pytest.mark.parametrize(("step", "phone"), [("on_way", True), ("accept", False)])
def test_work_stays_with_someone_who_has_set_off_or_would_not_hear_of_a_change(desk, step, phone):
    desk.responder("A", 0, ["medic", "driver"], phone=phone)
    desk.responder("B", 10, ["driver"])
    drive = desk.submit("Drive", 1, (30, 90), 60, ["driver"])
    desk.step("A", drive, step)
    assert desk.submit("Wound", 2, (30, 90), 60).state == "waiting"
    assert desk.team(drive) == ["A"]


def test_a_decision_made_on_a_snapshot_is_made_again_if_another_came_first(desk):
    desk.responder("A")
    with desk.store.read() as tx:
        store_late = prepare_task(tx, SubmitTask(**desk.asked("Second", 5, (0, 40))))
    first = desk.submit("First", -5, (0, 40))
    second = desk.do(store_late)
    assert (first.state, second.state) == ("assigned", "waiting")
    assert first.id != second.id


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"window": (0, 20)}, "does not fit between 08:00 and 08:20"),
        ({"window": (-90, -30)}, "cannot be finished by 07:30"),
        ({"skills": ["pilot"]}, "not on the list of skills"),
        ({"lat": 0, "lon": 0}, "0, 0"),
    ],
)
def test_an_impossible_task_is_refused_and_not_stored(desk, change, cause):
    with pytest.raises(AidlineError, match=cause):
        desk.submit("Wound", 1, **change)
    assert desk.do(list_tasks) == []


def test_without_times_a_task_opens_now_and_may_wait_four_hours(desk):
    task = desk.task(desk.do(submit_task, SubmitTask(name="Wound", lat=10, lon=20)))
    assert (desk.minute(task.earliest_at), desk.minute(task.latest_at)) == (0, 270)


def test_a_change_keeps_the_responder_and_one_that_breaks_the_promise_is_refused(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 10)
    desk.responder("B", 20)
    moved = desk.do(change_task, ChangeTask(task=answer.id, **desk.asked("Wound", 19)))
    assert (moved.responders, desk.minute(moved.start_at)) == (["A"], 19)
    with pytest.raises(Conflict, match="Nobody has the skill diver"):
        desk.do(change_task, ChangeTask(task=answer.id, **desk.asked("Wound", 19, skills=["diver"])))
    assert desk.task(answer).skills == ["medic"]


def test_a_change_of_notes_leaves_running_work_alone(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 0, (0, 35))
    desk.step("A", answer, "arrived")
    desk.wait(20)
    desk.do(change_task, ChangeTask(task=answer.id, **desk.asked("Wound", 0, (0, 35), notes="Back door")))
    assert (desk.task(answer).notes, desk.minute(desk.task(answer).begun_at)) == ("Back door", 0)


def test_a_cancelled_task_frees_its_responder_and_cannot_be_changed(desk):
    desk.responder("A")
    first, second = desk.submit("First", 5, (0, 40)), desk.submit("Second", -5, (0, 40))
    desk.do(cancel_task, CloseTask(task=first.id))
    desk.wait()
    assert desk.team(second) == ["A"]
    with pytest.raises(Conflict, match="cancelled already"):
        desk.do(assign_task, AssignTask(task=first.id, responders=["A"]))


def test_a_task_given_by_hand_is_not_handed_to_someone_nearer(desk_on_each_database):
    desk = desk_on_each_database
    desk.responder("Near", 0)
    desk.responder("Far", 60)
    answer = desk.submit("Wound", 1)
    assert desk.do(assign_task, AssignTask(task=answer.id, responders=["Far"])).responders == ["Far"]
    desk.submit("Next door", 2)
    assert desk.team(answer) == ["Far"]
    assert "Wound has gone to Far" in desk.notices("Near")


def test_the_hub_fills_up_a_team_around_the_chosen_members_at_the_chosen_time(desk):
    for name, km, skill in [("M", 0, "medic"), ("D1", 0, "driver"), ("D2", 30, "driver")]:
        desk.responder(name, km, [skill])
    answer = desk.submit("Carry", 1, skills=["medic", "driver"])
    chosen = desk.do(assign_task, AssignTask(task=answer.id, responders=["D2"], start=desk.moment(100)))
    desk.wait(1)
    assert (sorted(chosen.responders), desk.minute(desk.task(answer).start_at)) == (["D2", "M"], 100)
    assert "The hub added M to complete the team." in chosen.message
    alone = desk.submit("Drive", 1, skills=["driver"], team_size=1)
    with pytest.raises(Conflict, match="It is for one person, and M lacks driver"):
        desk.do(assign_task, AssignTask(task=alone.id, responders=["M"]))


def test_an_assignment_that_breaks_a_rule_needs_overruling_and_is_then_watched(desk):
    desk.responder("A", 50, ["driver"])
    desk.responder("Home", on_duty=False)
    answer = desk.submit("Wound", 0, (0, 60))
    with pytest.raises(Conflict, match="Assign anyway"):
        desk.do(assign_task, AssignTask(task=answer.id, responders=["A"]))
    with pytest.raises(Conflict, match="Home is off duty"):
        desk.do(assign_task, AssignTask(task=answer.id, responders=["Home"], anyway=True))
    with pytest.raises(NotFound, match="Nobody"):
        desk.do(assign_task, AssignTask(task=answer.id, responders=["Nobody"]))
    desk.do(assign_task, AssignTask(task=answer.id, responders=["A"], anyway=True))
    desk.wait()
    assert desk.task(answer).risk == "A would finish at 09:20, after the deadline of 09:00."


def test_imported_tasks_are_decided_by_the_job_and_a_second_import_keeps_promises(desk_on_each_database):
    desk = desk_on_each_database
    desk.responder("A")
    times = {"arrival_min": 0, "earliest_min": 0, "latest_min": 100, "duration_min": 10}
    rows = [TaskRow(id=f"T/{skill}", lat=10, lon=20, skills=(skill,), **times) for skill in ("Medic", "pilot")]
    desk.do(upsert_tasks, rows, desk.zero)
    desk.wait()
    desk.do(upsert_tasks, rows, desk.zero)
    desk.wait()
    assert [(task.state, task.who) for task in desk.do(list_tasks)] == [("assigned", "A"), ("waiting", "")]
    assert desk.do(get_task, "T/pilot").reason == "Nobody has the skill pilot."
    desk.do(rename_skill, RenameSkill(name="medic", new_name="nurse"))
    assert desk.do(get_task, "T/Medic").skills == ["nurse"]


@pytest.mark.parametrize("policy", ["greedy", "best"])
@pytest.mark.parametrize(("priority", "start"), [(2, 125), (3, 5)])
def test_an_urgent_team_goes_at_once_and_a_high_priority_interrupts_only_if_it_must(desk, policy, priority, start):
    desk.do(set_dispatch, DispatchSettings(policy=policy))
    desk.responder("M")
    desk.responder("D", 0, ["driver"])
    desk.step("M", desk.submit("Routine", 0, (0, 400), 120), "arrived")
    answer = desk.submit("Carry", 5, skills=["medic", "driver"], priority=priority)
    assert (desk.minute(answer.start_at), desk.minute(desk.task(answer).latest_at)) == (start, 240)


@pytest.mark.parametrize(("priority", "start", "other"), [(2, 45, "assigned"), (3, 5, "waiting")])
def test_an_urgent_task_is_not_put_off_to_make_room_for_a_routine_one(desk, priority, start, other):
    desk.responder("A")
    first = desk.submit("Bleeding", 5, priority=priority)
    assert desk.submit("Letter", -2.5, (0, 40), 35).state == other
    assert desk.minute(desk.task(first).begins_at) == start
    assert [card.urgent for card in desk.do(assignments) if card.title == "Bleeding"] == [priority == 3]
