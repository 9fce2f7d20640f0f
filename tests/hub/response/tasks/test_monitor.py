import pytest

from edge.events import Fix
from hub.incident import positions
from hub.incident.responders.duty import AddShift, SetDuty, add_shift, set_duty
from hub.incident.responders.roster import SaveResponder, get_responder, save_responder
from hub.incident.roads.closures import CloseRoad, Decide, close_road, reopen
from hub.response.tasks.records import history
from hub.response.tasks.settings import DispatchSettings, set_dispatch
from hub.response.tasks.submission import SubmitTask, submit_task
from tests.support.dispatching import at_km
from tests.support.osm import Extract, at, load


def report(desk, responder, km):
    desk.do(positions.record, "responder", responder, [Fix(time=desk.clock.now, **at_km(km)._asdict())])


def test_waiting_tasks_are_tried_again_in_order_of_priority_and_expire_with_their_window(desk_on_each_database):
    desk = desk_on_each_database
    routine, urgent = desk.submit("Routine", 5, (0, 50)), desk.submit("Urgent", -5, (0, 50), priority=2)
    desk.wait(1)
    desk.responder("A", phone=False)
    desk.wait()
    assert (desk.team(urgent), desk.team(routine)) == (["A"], [])
    assert "displaced" not in desk.notices()
    desk.wait(20)
    assert desk.task(routine).state == "expired"
    assert "ran out of time with nobody to go: Routine" in desk.notices()


def test_a_round_in_which_nothing_changed_writes_nothing(desk):
    desk.responder("A")
    desk.submit("Now", 5, (0, 40))
    desk.submit("Later", 9, (100, 200))
    desk.submit("Clash", -5, (0, 40))
    desk.wait(1.5)
    before = desk.store.versions()
    desk.wait(0.1)
    assert desk.store.versions() == before


def test_someone_silent_is_replaced_and_passed_over_until_they_answer(desk):
    desk.responder("A", 0)
    desk.responder("B", 20)
    answer = desk.submit("Wound", 1)
    desk.wait(9)
    assert desk.team(answer) == ["A"]
    desk.wait(2)
    assert desk.team(answer) == ["B"]
    assert "taken from A, who did not answer" in desk.notices()
    assert "A (not answering)" in desk.submit("Soon", 0, (11, 20), 5, wait=False).reason
    desk.step("A", answer, "decline")
    assert desk.submit("Soon again", 0, (11, 20), 5).responders == ["A"]


def test_a_silent_responder_whom_nobody_can_replace_keeps_the_task_with_a_warning(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 1)
    desk.wait(11)
    assert (desk.team(answer), desk.task(answer).risk) == (["A"], "No answer from A.")
    desk.step("A", answer, "on_way")
    desk.wait()
    assert desk.task(answer).risk == ""


def test_no_answer_is_expected_without_a_phone_or_long_before_leaving(desk):
    desk.responder("Radio", 0, phone=False)
    desk.responder("Phone", 50)
    by_radio, tonight = desk.submit("Wound", 1), desk.submit("Tonight", 50, (600, 700))
    desk.wait(12)
    assert (desk.team(by_radio), desk.team(tonight)) == (["Radio"], ["Phone"])


def test_a_responder_who_is_late_on_the_way_raises_a_warning_and_their_next_task_is_handed_over(desk):
    desk.responder("A")
    first, second = desk.submit("First", 10, (0, 45)), desk.submit("Second", 12, (0, 80))
    desk.step("A", first, "on_way")
    desk.responder("B", 30)
    desk.clock.advance(12 * 60)
    report(desk, "A", 1)
    desk.wait()
    assert (desk.team(first), desk.team(second)) == (["A"], ["B"])
    assert desk.task(first).risk == "A would finish at 08:51, after the deadline of 08:45."
    assert "Second was at risk. It now goes to B" in desk.notices()


def test_someone_who_accepted_but_does_not_leave_raises_a_warning_while_there_is_still_time(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 10)
    desk.step("A", answer, "accept")
    for _ in range(4):
        assert desk.task(answer).risk == ""
        desk.wait(4)
    assert desk.task(answer).risk == "A not set off: expected at 08:26, and not at 08:10 as promised."


def test_a_phone_that_falls_silent_on_the_way_raises_a_warning(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 60)
    desk.step("A", answer, "on_way")
    desk.wait(21)
    assert desk.task(answer).risk == "Nothing heard from A since 08:00."
    report(desk, "A", 21)
    desk.wait()
    assert desk.task(answer).risk == ""


def test_work_that_overruns_delays_the_next_task_and_warns_at_its_deadline(desk):
    desk.responder("A")
    first, second = desk.submit("First", 0, (0, 40)), desk.submit("Second", 5)
    desk.step("A", first, "arrived")
    desk.wait(45)
    assert desk.task(first).risk == "A should have finished by 08:40."
    assert (desk.minute(desk.task(second).expected_at), desk.task(second).risk) == (50, "")


def test_best_brings_work_forward_when_the_task_before_ends_early_and_greedy_does_not(desk):
    desk.responder("A")
    first, second = desk.submit("First", 0, (0, 60), 60), desk.submit("Second", 5)
    desk.do(set_dispatch, DispatchSettings(policy="greedy"))
    desk.step("A", first, "done")
    desk.wait(1)
    assert desk.minute(desk.task(second).start_at) == 65
    desk.do(set_dispatch, DispatchSettings(policy="best"))
    desk.wait()
    assert desk.minute(desk.task(second).start_at) == 6


def test_the_tasks_of_someone_who_goes_off_duty_go_to_others(desk):
    desk.responder("A", 0)
    desk.responder("B", 40)
    first, second = desk.submit("First", 1, (0, 80)), desk.submit("Second", 2, (0, 80))
    desk.step("A", first, "on_way")
    desk.do(set_duty, SetDuty(responder="A", on_duty=False))
    desk.wait()
    assert sorted([desk.team(first), desk.team(second)]) == [[], ["B"]]
    assert "went off duty" in desk.notices()
    assert "At risk. A is off duty." in [event.text for event in desk.do(history, second.id)]


def test_a_task_that_is_cut_off_warns_and_holds_up_no_other_work_until_the_road_opens(desk, tmp_path):
    load(desk.store, Extract().road((0, 0), (2, 0), (4, 0), (6, 0)).write(tmp_path / "road.osm.pbf"))
    desk.do(save_responder, SaveResponder(id="A", name="A", on_duty=True, **at(0, 0)._asdict()))
    beyond = desk.do(submit_task, SubmitTask(name="Beyond", **at(6, 0)._asdict()))
    closed = desk.do(close_road, CloseRoad(**at(5, 0)._asdict()))
    desk.wait()
    assert desk.task(beyond).risk == "No open road leads there for A."
    near = desk.do(submit_task, SubmitTask(name="Near", duration_min=60, **at(2, 0)._asdict()))
    desk.wait()
    assert (desk.team(near), desk.task(near).risk) == (["A"], "")
    assert desk.minute(near.start_at) < 10
    desk.do(reopen, Decide(closure=closed.closure))
    desk.wait()
    first, second = sorted(map(desk.task, (beyond, near)), key=lambda task: task.begins_at)
    assert (first.risk, second.risk) == ("", "")
    assert first.ends_at <= second.begins_at


def test_a_shift_does_not_end_in_the_middle_of_a_task(desk):
    desk.responder("A", on_duty=False)
    desk.do(add_shift, AddShift(responder="A", start=desk.moment(0), end=desk.moment(40)))
    answer = desk.submit("Wound", 1)
    desk.step("A", answer, "arrived")
    desk.wait(50)
    assert desk.team(answer) == ["A"]
    assert desk.submit("Another", 1).state == "waiting"
    desk.step("A", answer, "done")
    desk.wait()
    assert not desk.do(get_responder, "A").on_duty


def test_a_task_leaves_someone_who_no_longer_has_its_skill(desk):
    desk.responder("A", 0)
    desk.responder("B", 40)
    answer = desk.submit("Wound", 1)
    desk.responder("A", 0, ["driver"])
    desk.wait()
    assert desk.team(answer) == ["B"]


@pytest.mark.parametrize("policy", ["greedy", "best"])
def test_a_team_follows_the_member_who_sets_off_for_their_second_task_first(desk, policy):
    desk.do(set_dispatch, DispatchSettings(policy=policy))
    desk.responder("A")
    desk.responder("B")
    first, second = (desk.submit(name, 5, team_size=2) for name in ("First", "Second"))
    desk.step("A", second, "on_way")
    desk.wait()
    assert [desk.minute(desk.task(answer).begins_at) for answer in (second, first)] == [5, 35]


def test_members_who_set_off_for_different_tasks_of_their_team_are_expected_at_the_earlier_first(desk):
    desk.responder("A")
    desk.responder("B")
    first, second = (desk.submit(name, 5, team_size=2) for name in ("First", "Second"))
    desk.step("A", second, "on_way")
    desk.step("B", first, "on_way")
    desk.wait()
    assert [desk.minute(desk.task(answer).begins_at) for answer in (first, second)] == [5, 35]
