"""Five days of a flood, played against a real hub and checked against a tally of its own."""

import pytest

pytest.register_assert_rewrite(*(f"{__name__}.{module}" for module in ("days", "events", "fleet", "operation")))
