"""Urgent work goes first, also after it has been promised."""

import pytest

from hub.incident.notices import unseen
from hub.response.help.calls import Caller, call_for_help
from hub.response.tasks import overview
from hub.response.tasks.settings import DispatchSettings, set_dispatch
from hub.response.tasks.steps import TakeStep, take_step
from hub.response.tasks.submission import ChangeTask, change_task


def held_up(desk):
    """A arrives at 90 minutes of work with no signal, and is meanwhile given an urgent task."""
    desk.responder("A")
    long = desk.submit("Dressing", 5, (0, 400), minutes=90)
    urgent = desk.submit("Bleeding", 2, (0, 400), priority=3)
    assert desk.minute(desk.task(urgent).begins_at) == 2
    desk.clock.advance(300)
    with desk.store.write() as tx:
        tx.happened_at -= 30
        take_step(tx, TakeStep(assignment=1, step="arrived"))
    return long, urgent


def test_an_idle_newcomer_takes_urgent_work_whose_holder_is_held_up(desk):
    long, urgent = held_up(desk)
    desk.responder("New", 6)
    desk.wait()
    assert (desk.team(urgent), desk.minute(desk.task(urgent).begins_at)) == (["New"], 9)
    assert desk.task(long).state == "under_way"
    assert "Bleeding is urgent, and need not wait" in desk.notices()


def test_with_nobody_else_it_interrupts(desk):
    long, urgent = held_up(desk)
    desk.wait()
    assert desk.minute(desk.task(urgent).begins_at) == 8
    assert "Dressing was interrupted by Bleeding" in desk.notices("A")
    assert desk.task(long).state == "assigned"


def test_if_it_may_not_interrupt_the_delay_is_an_urgent_alert_until_someone_joins(desk):
    desk.do(set_dispatch, DispatchSettings(interrupt=False))
    _, urgent = held_up(desk)
    desk.wait()
    [alert] = desk.do(overview.alerts)
    assert (alert.level, alert.title) == ("urgent", "Bleeding is at risk")
    assert alert.detail.startswith("A is held up by Dressing: expected at 09:3")
    desk.responder("New", 6)
    desk.wait()
    assert (desk.team(urgent), desk.do(overview.alerts)) == (["New"], [])


@pytest.mark.parametrize("policy", ["best", "greedy"])
def test_raising_a_task_to_urgent_plans_it_again(desk, policy):
    desk.do(set_dispatch, DispatchSettings(policy=policy))
    desk.responder("A")
    first = desk.submit("First", 1, (0, 400), minutes=90)
    desk.step("A", first, "arrived")
    second = desk.submit("Second", 5, (0, 400))
    assert desk.minute(second.start_at) > 90
    raised = desk.do(change_task, ChangeTask(task=second.id, **desk.asked("Second", 5, (0, 400), priority=3)))
    assert desk.minute(raised.start_at) == 4


def test_a_decline_is_urgent_only_until_someone_has_the_task(desk):
    desk.responder("A")
    answer = desk.submit("Wound", 1, priority=3)
    desk.step("A", answer, "decline")
    assert desk.do(unseen)[0].urgent
    desk.responder("B")
    desk.wait()
    assert not any(notice.urgent for notice in desk.do(unseen))


def test_work_does_not_wait_for_someone_who_has_sent_an_sos(desk):
    desk.responder("A")
    urgent = desk.submit("Bleeding", 1, priority=3)
    desk.step("A", urgent, "accept")
    desk.do(lambda tx: call_for_help(tx, Caller("responder", "A"), via="phone app"))
    desk.wait()
    assert desk.team(urgent) == ["A"]
    assert "called for help" in desk.task(urgent).risk
    desk.responder("B", 6)
    desk.wait()
    assert desk.team(urgent) == ["B"]
    assert "taken from A, who called for help" in desk.notices()
