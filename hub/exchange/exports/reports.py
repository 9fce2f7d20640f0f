"""Reports as CSV and xlsx."""

from typing import IO, Literal

from hub.core.errors import AidlineError
from hub.exchange.contents import Contents
from hub.exchange.exports.sheets import csv_chunks, write_xlsx
from hub.incident.settings import INCIDENT, period_in_words
from hub.store import Transaction
from hub.supply.donations.donors import donor_names
from hub.supply.reports import STATEMENT
from hub.supply.reports.distributions import FOUR_W
from hub.supply.reports.donors import DONORS
from hub.supply.reports.model import Report, Scope, Table


def write_report(
    tx: Transaction,
    report: Report,
    scope: Scope,
    file: IO[bytes],
    format: Literal["csv", "xlsx"] = "csv",
    *,
    hxl: bool | None = None,
    byte_order_mark: bool = False,
) -> None:
    """The 4W has HXL hashtags unless `hxl` is False. One donor's workbook has a sheet for each part of a statement."""
    if scope.donor and not report.by_donor:
        raise AidlineError(f"The {report.kind} report cannot be narrowed to a donor.")
    tagged = report is FOUR_W if hxl is None else hxl
    if format == "csv":
        file.write(b"\xef\xbb\xbf" if byte_order_mark else b"")
        file.writelines(csv_chunks(_contents(report, report.read(tx, scope)), tagged))
        return
    parts = [(part, part.read(tx, scope)) for part in (STATEMENT if report is DONORS and scope.donor else [report])]
    sheets = [*(_contents(*part) for part in parts), _about(tx, scope, parts)]
    write_xlsx(sheets, tagged, INCIDENT.get(tx).time_zone, file)


def _contents(report: Report, table: Table) -> Contents:
    names = [column.name for column in report.columns]
    rows = ([row[name] for name in names] for row in table.rows)
    return Contents(report.title, names, rows, [column.hashtag for column in report.columns])


def _about(tx: Transaction, scope: Scope, parts: list[tuple[Report, Table]]) -> Contents:
    rows: list[tuple[object, ...]] = [
        ("Incident", INCIDENT.get(tx).name),
        ("Period", period_in_words(tx, scope.period)),
    ]
    if scope.donor:
        rows.append(("Donor", donor_names(tx)[scope.donor]))
    rows += [(figure.label, figure.value, figure.note) for _, table in parts for figure in table.summary]
    rows += [(report.title, None, report.about) for report, _ in parts]
    return Contents("About", ["what", "value", "note"], rows, ["", "", ""])
