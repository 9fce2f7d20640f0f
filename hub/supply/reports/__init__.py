"""Reports for any period. Each figure is a sum over the ledger, and can name the movements behind it."""

from hub.core.errors import NotFound
from hub.supply.reports.balance import BALANCE
from hub.supply.reports.distributions import DISTRIBUTIONS, FOUR_W
from hub.supply.reports.donors import DONORS, PIPELINE
from hub.supply.reports.losses import LOSSES
from hub.supply.reports.model import Report
from hub.supply.reports.stock import STOCK

REPORTS = {report.kind: report for report in (STOCK, PIPELINE, LOSSES, DISTRIBUTIONS, FOUR_W, DONORS, BALANCE)}
# The parts of one donor's statement.
STATEMENT = (DONORS, PIPELINE, FOUR_W, LOSSES)


def find_report(kind: str) -> Report:
    if kind not in REPORTS:
        raise NotFound(f"There is no report “{kind}”. There are {', '.join(REPORTS)}.")
    return REPORTS[kind]
