"""Handing out what was delivered, and counting each person once."""

from datetime import timedelta

import pytest

from hub.core.errors import AidlineError
from hub.incident.settings import days, today
from hub.supply.reports import REPORTS
from hub.supply.reports.model import Scope


@pytest.fixture
def supplied(relief):
    relief.type("receive", 500)
    relief.type("receive", 500, "soap")
    relief.deliver("P1", rice=100, soap=100)
    relief.deliver("P2", rice=100)
    return relief


def reached(relief):
    return [figure.value for figure in relief.ask(REPORTS["distributions"].read, Scope()).summary]


def test_people_served_twice_count_once_and_different_parts_add_up(supplied):
    yesterday = supplied.ask(today) - timedelta(1)
    supplied.hand_out({"rice": 10, "soap": 5}, part="Block A", households=80, women=220, men=180, day=yesterday)
    supplied.hand_out({"rice": 11}, part="block  a", households=70, women=200, men=150)
    assert reached(supplied) == [400, 80, 1]
    supplied.hand_out({"rice": 12}, part="Block B", households=60, people=300)
    supplied.hand_out({"soap": 13}, households=120, people=600)
    supplied.hand_out({"rice": 14}, "P2", households=10)
    assert reached(supplied) == [700, 150, 2]
    columns = "place", "item", "quantity", "households", "people", "women", "unique_people"
    assert supplied.table("distributions", *columns) == [
        ("P1", "rice", 33, 140, 700, 220, 700),
        ("P1", "soap", 18, 120, 600, 220, None),
        ("P2", "rice", 14, 10, None, None, None),
    ]
    period = supplied.ask(days, yesterday, yesterday)
    assert supplied.table("distributions", "item", "quantity", "people", period=period) == [
        ("rice", 10, 400),
        ("soap", 5, 400),
    ]


def test_more_than_was_delivered_is_refused_whole(supplied, client):
    supplied.hand_out({"rice": 70})
    supplied.send("P1", rice=50)
    booked = supplied.ledger()
    error = client.act("/distributions/record", 409, place="P1", amounts={"soap": 5, "rice": 31})["error"]
    assert "31 × Rice is more than was delivered to Camp 1 and not yet handed out, which is 30" in error
    assert "If shipment 3 has arrived" in error
    assert (supplied.ledger(), client.ask("/distributions")["total"]) == (booked, 1)


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        ({"amounts": {"rise": 1}}, "no item “rise”"),
        ({"amounts": {"rice": 0}}, "at least one item"),
        ({"amounts": {"pump": 1}}, "is reusable"),
        ({"amounts": {"rice": 1}, "people": 5, "girls": 6}, "add up to 6"),
        ({"amounts": {"rice": 1}, "people": 5, "households": 6}, "6 households cannot"),
    ],
)
def test_bad_input_names_its_cause(relief, sent, cause):
    with pytest.raises(AidlineError, match=cause):
        relief.hand_out(**sent)


def test_one_from_a_phone_keeps_its_time_and_is_not_entered_again_from_paper(supplied, client, client_as):
    sent = {"place": "P1", "amounts": {"rice": 40}, "households": 20}
    supplied.clock.advance(2 * 86_400)
    client_as(responder="Dee").act("/distributions/record", headers={"Aidline-Waited-S": "86400"}, **sent)
    day = supplied.ask(today)
    assert (
        "Dee has recorded the same"
        in client.act("/distributions/record", 409, **sent, day=str(day - timedelta(1)))["error"]
    )
    assert "has not come yet" in client.act("/distributions/record", 400, **sent, day=str(day + timedelta(1)))["error"]

    [one] = client.ask("/distributions")["rows"]
    client.act("/distributions/withdraw", id=one["id"])
    client.act("/distributions/withdraw", 409, id=one["id"])
    assert (supplied.table("distributions", "quantity"), reached(supplied)) == ([], [0, 0, 0])
    supplied.hand_out({"rice": 100})


def test_a_day_before_the_first_delivery_is_doubted_and_a_wrong_month_is_refused(supplied):
    day = supplied.ask(today)
    with pytest.raises(AidlineError, match=f"Rice was first delivered to Camp 1 on {day}"):
        supplied.hand_out({"rice": 10}, day=day - timedelta(28))
    assert supplied.table("distributions", "quantity") == []
    assert "Check the day" in supplied.hand_out({"rice": 10}, day=day - timedelta(1)).message
    assert "Check the day" not in supplied.hand_out({"rice": 10}, day=day).message


def test_coordinators_can_read_the_amounts_of_a_refused_distribution(supplied, client, client_as):
    client_as(responder="Dee").act("/distributions/record", 409, place="P1", amounts={"rice": 101, "soap": 2})
    assert "amounts (rice: 101, soap: 2)" in client.page("/")
