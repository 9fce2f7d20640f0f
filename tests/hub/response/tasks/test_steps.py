import pytest

from hub.core.actor import Actor, Role
from hub.core.errors import Conflict, Forbidden
from hub.incident.responders.roster import get_responder
from hub.response.assignments import FINISHED
from hub.response.tasks.manual import AssignTask, assign_task
from hub.response.tasks.outcomes import CloseTask, cancel_task
from hub.response.tasks.phone_cards import assignments
from hub.response.tasks.records import history
from hub.response.tasks.steps import TakeStep, WhichAssignment, close_call, take_step
from hub.response.tasks.submission import ChangeTask, change_task


def test_a_phone_can_go_through_all_stages_with_what_it_was_given_at_first(desk_on_each_database):
    desk = desk_on_each_database
    desk.responder("A")
    answer = desk.submit("Wound", 10, notes="Second floor")
    [card] = desk.do(assignments)
    assert card.details[0::3] == ["Leave now.", "Second floor"]
    stage, states = card.stage, []
    while stage != FINISHED:
        step = card.stages[stage].steps[0]
        desk.do(take_step, TakeStep(**step.values))
        stage = step.then
        states.append(desk.task(answer).state)
    assert states == ["assigned", "under_way", "under_way", "done"]
    assert desk.do(assignments) == []
    assert desk.do(get_responder, "A").lat == desk.task(answer).lat


def test_repeated_and_overtaken_steps_change_nothing(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 10)
    desk.step("A", answer, "arrived", "accept", "on_way", "arrived")
    assert desk.assignment("A", answer).state == "arrived"
    desk.step("A", answer, "done", "done", "decline")
    assert [event.text for event in desk.do(history, answer.id)][2:] == ["A has arrived.", "Done, says A."]


def test_a_step_that_waited_for_a_signal_counts_from_when_it_was_taken(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 10)
    desk.clock.advance(3600)
    with desk.store.write() as tx:
        tx.happened_at -= 1200
        take_step(tx, TakeStep(assignment=1, step="done"))
    assert desk.minute(desk.task(answer).closed_at) == 40


def test_whoever_declines_is_replaced_and_not_asked_again(desk):
    desk.responder("A", 0)
    desk.responder("B", 30)
    answer = desk.submit("Wound", 1)
    desk.step("A", answer, "decline", note="Flat tyre")
    assert desk.team(answer) == ["B"]
    assert "A declined Wound. “Flat tyre” It now goes to B" in desk.notices()
    desk.step("B", answer, "decline")
    desk.wait(2)
    task = desk.task(answer)
    assert (task.state, task.promised) == ("waiting", True)
    assert "A and B declined" in task.reason


def test_a_stale_step_is_explained_and_changes_nothing(desk):
    desk.responder("A", 0)
    desk.responder("B", 30)
    answer = desk.submit("Wound", 1)
    desk.do(assign_task, AssignTask(task=answer.id, responders=["B"]))
    with pytest.raises(Conflict, match=r"^Wound was reassigned. It is now with B.$"):
        desk.step("A", answer, "arrived")
    desk.do(cancel_task, CloseTask(task=answer.id))
    with pytest.raises(Conflict, match="Wound was cancelled"):
        desk.step("B", answer, "accept")
    assert desk.task(answer).state == "cancelled"


def test_a_step_for_a_task_that_came_back_counts(desk):
    desk.responder("A", 0)
    desk.responder("B", 30)
    answer = desk.submit("Wound", 1)
    first = desk.assignment("A", answer).id
    for responder in "BA":
        desk.do(assign_task, AssignTask(task=answer.id, responders=[responder]))
    desk.do(take_step, TakeStep(assignment=first, step="on_way"))
    assert desk.assignment("A", answer).state == "on_way"


def test_a_call_for_help_is_taken_even_for_a_task_that_is_gone(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 1)
    desk.do(cancel_task, CloseTask(task=answer.id))
    desk.step("A", answer, "help", note="Trapped by water")
    assert desk.assignment("A", answer).help == "Trapped by water"
    desk.do(close_call, WhichAssignment(assignment=1))
    assert desk.assignment("A", answer).help is None


def test_a_phone_cannot_answer_for_someone_else(desk):
    desk.responder("A")
    desk.submit("Wound", 1)
    with pytest.raises(Forbidden), desk.store.write(Actor("B", Role.RESPONDER, responder="B")) as tx:
        take_step(tx, TakeStep(assignment=1, step="decline"))


def test_nobody_is_on_the_way_to_two_tasks(desk):
    desk.responder("A")
    first, second = desk.submit("First", 5), desk.submit("Second", 10)
    desk.step("A", first, "on_way")
    desk.step("A", second, "on_way")
    assert [desk.task(answer).state for answer in (first, second)] == ["assigned", "under_way"]


@pytest.fixture
def carry(desk):
    desk.responder("M", 0, ["medic"])
    desk.responder("D1", 5, ["driver"])
    return desk.submit("Carry", 1, skills=["medic", "driver"])


def test_a_team_begins_when_all_are_there_and_one_word_finishes_it(desk, carry):
    assert [card.teammates[0].name for card in desk.do(assignments)] == ["M", "D1"]
    desk.step("M", carry, "arrived")
    desk.clock.advance(240)
    assert desk.task(carry).begun_at is None
    desk.step("D1", carry, "arrived")
    assert desk.minute(desk.task(carry).begun_at) == 4
    desk.step("M", carry, "done")
    assert desk.do(assignments) == []
    assert desk.notices("D1") == "Carry is done."


def test_only_the_member_who_declines_is_replaced(desk, carry):
    desk.responder("Both", 1, ["medic", "driver"])
    desk.step("M", carry, "on_way")
    desk.step("D1", carry, "decline")
    assert desk.team(carry) == ["Both", "M"]
    assert desk.assignment("M", carry).state == "on_way"


def test_a_team_that_loses_a_member_keeps_its_promise_until_someone_comes_on_duty(desk, carry):
    for member in ("M", "D1"):
        desk.step(member, carry, "arrived")
    desk.wait(10)
    desk.step("D1", carry, "decline")
    desk.wait(1)
    assert desk.team(carry) == ["M"]
    assert desk.task(carry).risk.startswith("Its team is incomplete. D1 declined")
    desk.responder("D2", 7, ["driver"])
    desk.wait()
    task = desk.task(carry)
    assert (desk.team(carry), task.risk, task.left_min, desk.minute(task.start_at)) == (["D2", "M"], "", 20, 17)


def test_whoever_leaves_for_another_task_no_longer_waits_for_their_team(desk):
    desk.responder("A")
    desk.responder("B", 0, ["driver"])
    lift, wound = desk.submit("Lift", 1, team_size=2), desk.submit("Wound", 5)
    desk.step("A", lift, "arrived")
    desk.step("A", wound, "on_way")
    desk.step("B", lift, "arrived")
    assert (desk.assignment("A", lift).state, desk.task(lift).begun_at) == ("accepted", None)


def test_work_that_was_done_offline_is_done_whoever_holds_the_task_by_now(desk):
    desk.responder("A", 0)
    desk.responder("B", 30)
    answer = desk.submit("Wound", 1)
    desk.do(assign_task, AssignTask(task=answer.id, responders=["B"]))
    desk.step("A", answer, "done", note="Needs a stretcher tomorrow")
    assert (desk.task(answer).state, desk.team(answer)) == ("done", ["A"])
    assert (desk.assignment("B", answer).state, desk.notices("B")) == ("called_off", "Wound is done.")
    assert "Needs a stretcher tomorrow" in desk.notices()


def test_a_teammate_who_never_came_has_not_done_it_unless_they_say_so(desk, carry):
    desk.step("M", carry, "done")
    assert desk.team(carry) == ["M"]
    desk.step("D1", carry, "arrived")
    assert desk.team(carry) == ["D1", "M"]


def test_nobody_is_at_a_task_that_has_moved(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 1)
    desk.step("A", answer, "arrived")
    desk.wait(10)
    desk.do(change_task, ChangeTask(task=answer.id, **desk.asked("Wound", 20)))
    task = desk.task(answer)
    assert (task.team[0].state, task.state, desk.minute(task.begins_at), task.left_min) == (
        "accepted",
        "assigned",
        29,
        30,
    )
    with pytest.raises(Conflict, match="has been moved"), desk.store.write() as tx:
        tx.happened_at -= 60
        take_step(tx, TakeStep(assignment=1, step="done"))


def test_a_step_that_waited_does_not_undo_a_newer_one_by_radio(desk):
    desk.responder("A")
    first, second = desk.submit("First", 5), desk.submit("Second", 10)
    desk.clock.advance(600)
    desk.step("A", second, "on_way")
    with desk.store.write() as tx:
        tx.happened_at -= 300
        take_step(tx, TakeStep(assignment=1, step="on_way"))
    assert [desk.task(answer).state for answer in (first, second)] == ["assigned", "under_way"]
