"""The report of a period that is over does not change with what happens later."""

from hub.store.period import Period
from hub.supply.donations.pledges import ClosePledge, PledgeKey, SavePledge, close_pledge, reopen_pledge, save_pledge
from hub.supply.losses.records import RecordLoss, record_loss
from hub.supply.losses.valuations import ValueItem, value_item
from hub.supply.reports import REPORTS
from hub.supply.reports.model import Scope
from tests.support.donations import Relief


def test_later_pledges_changes_values_and_movements_leave_every_report_as_it_was(store):
    relief = Relief(store)

    def work(value):
        relief.do(value_item, ValueItem(item="soap", unit_value=value))
        relief.type("receive", 100, pledge=rice, damaged=2)
        relief.type("receive", 50, "soap")
        relief.deliver(rice=20)
        relief.hand_out({"rice": 10 + value}, households=10 * value)
        relief.do(record_loss, RecordLoss(warehouse="W1", item="soap", quantity=1, reason="stolen"))
        relief.type("count", 40, "soap")
        relief.clock.advance(60)

    def reports(period):
        return relief.ask(lambda tx: {kind: report.read(tx, Scope(period)) for kind, report in REPORTS.items()})

    rice, soap = relief.pledge("WFP", 300, value=600), relief.pledge("Unilever", 70, "soap")
    relief.do(close_pledge, ClosePledge(id=soap))
    work(1)
    period = Period(until=relief.clock())
    before = reports(period)
    assert all(table.rows for table in before.values())

    relief.pledge("Latecomer", 5)
    relief.do(reopen_pledge, PledgeKey(id=soap))
    for quantity in (400, 500):
        relief.do(save_pledge, SavePledge(id=rice, donor="WFP", item="rice", quantity=quantity, warehouse="W2"))
    work(3)
    assert reports(period) == before
    assert relief.table("pipeline", "donor", "pledged", "outstanding", period=Period(period.until)) == [
        ("Latecomer", 5, 5),
        ("Unilever", 70, 70),
        ("WFP", 500, 296),
    ]
