"""An account against a plain model that goes through every day."""

from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from hub.planning.needs.account import Asked, Sent, settle

FIRST, TODAY = 740_000, 740_009
amounts = st.integers(0, 40)


def by_day(last, values=amounts):
    return st.dictionaries(st.integers(FIRST, last), values, max_size=6)


def account_of(dated, rates, delivered, on_the_way=0):
    asked = [Asked("P", "I", units, date.fromordinal(day)) for day, units in sorted(dated.items())]
    sent = [Sent("W", "P", "I", units, day, at=(day - TODAY) * 86_400) for day, units in sorted(delivered.items())]
    return settle(asked, 0, sorted(rates.items()), [*sent, Sent("W", "P", "I", on_the_way, TODAY)], TODAY, midnight=0)


@given(by_day(TODAY, st.integers(1, 40)), by_day(TODAY), st.integers(1, 5))
def test_a_ration_is_eaten_day_by_day(rates, delivered, days):
    rate = held = 0
    for day in range(FIRST, TODAY + 1):
        held = max(0, held - rate)
        rate = rates.get(day, rate)
        held += delivered.get(day, 0) if rate else 0
    assert account_of({}, rates, delivered).needed(days) == max(0, rate * days - held)


@given(by_day(TODAY + 5), by_day(TODAY), st.integers(1, 7))
def test_dated_needs_add_up_and_every_delivery_counts_once(dated, delivered, days):
    due = sum(units for day, units in dated.items() if day < TODAY + days)
    assert account_of(dated, {}, delivered).needed(days) == max(0, due - sum(delivered.values()))


@given(by_day(TODAY + 5), by_day(TODAY, st.floats(0, 40)), by_day(TODAY), st.none() | st.integers(1, 7))
def test_sending_what_is_needed_covers_it_and_one_unit_less_does_not(dated, rates, delivered, days):
    needed = account_of(dated, rates, delivered).needed(days)
    assert account_of(dated, rates, delivered, needed).needed(days) == 0
    assert not needed or account_of(dated, rates, delivered, needed - 1).needed(days) == 1
