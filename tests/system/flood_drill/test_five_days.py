import pytest

from tests.system.flood_drill.days import DAYS, check_the_whole
from tests.system.flood_drill.operation import Operation


@pytest.mark.timeout(900)
def test_every_report_equals_the_tally_on_each_evening_of_a_flood(tmp_path):
    operation = Operation(tmp_path)
    with operation.laptop:
        operation.set_up()
        for day in DAYS:
            day(operation)
            operation.evening()
        check_the_whole(operation)
