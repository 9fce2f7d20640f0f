import pytest

from hub.core.errors import Throttled
from hub.core.throttle import Throttle


def test_a_burst_is_allowed_and_then_one_try_in_each_period(clock):
    throttle = Throttle(2, 30, clock)
    throttle.take("a")
    throttle.take("a")
    clock.advance(10)
    with pytest.raises(Throttled, match="Wait 20 s"):
        throttle.take("a")
    throttle.take("b")
    clock.advance(20)
    throttle.take("a")
    with pytest.raises(Throttled):
        throttle.take("a")
