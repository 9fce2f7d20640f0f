"""Reports for any period, as pages and files, and the movements behind their figures."""

import io
from datetime import date, timedelta
from typing import Literal

from flask import Response, send_file
from msgspec import structs

from hub.core.actor import COORDINATE, VIEW
from hub.core.errors import NotFound
from hub.core.requests import Id, Request
from hub.exchange.exports.reports import write_report
from hub.incident.settings import days, period_in_words, today
from hub.store import Transaction
from hub.store.pagination import page_of_rows
from hub.supply.donations.donors import donor_names, find_donor
from hub.supply.reports import REPORTS, STATEMENT, distributions, find_report
from hub.supply.reports.drill_down import movements_behind
from hub.supply.reports.labels import Labels
from hub.supply.reports.model import Column, Report, Row, Scope
from hub.web.files.views import MEDIA_TYPES
from hub.web.frame import Area, Nav, browse, link, render

area = Area("reports")

_ROWS_IN_A_STATEMENT = 1000


class Chosen(Request, kw_only=True):
    """`since` and `until` are the first and the last day."""

    since: date | None = None
    until: date | None = None
    donor: Id | None = None

    def scope(self, tx: Transaction) -> Scope:
        return Scope(days(tx, self.since, self.until), find_donor(tx, self.donor).id if self.donor else None)

    @property
    def query(self) -> dict[str, object]:
        return {"since": self.since, "until": self.until, "donor": self.donor}


class Statement(Chosen, kw_only=True):
    id: Id


class Download(Chosen, kw_only=True):
    hxl: bool | None = None


class Figure(Chosen, kw_only=True):
    column: Id
    of: dict[str, str] = {}  # the keys of its row


@area.page("/reporting", VIEW, Nav("Reports", "Now", 40), live=False)
def reports_page(tx: Transaction, chosen: Chosen) -> str:
    return report_page(tx, "stock", chosen)


@area.page("/reporting/<kind>", VIEW, live=False)
def report_page(tx: Transaction, kind: str, chosen: Chosen) -> str:
    report = find_report(kind)
    if not report.by_donor:
        chosen = structs.replace(chosen, donor=None)
    return _page(
        tx,
        "report",
        chosen,
        part=_part(tx, report, chosen, 50),
        reports=REPORTS.values(),
        donors=donor_names(tx),
        organisation=distributions.organisation(tx),
    )


@area.page("/donor", VIEW, live=False)
def statement_page(tx: Transaction, request: Statement) -> str:
    donor = find_donor(tx, request.id)
    chosen = Chosen(since=request.since, until=request.until, donor=donor.id)
    parts = [_part(tx, report, chosen, _ROWS_IN_A_STATEMENT) for report in STATEMENT]
    return _page(tx, "statement", chosen, donor=donor, parts=parts)


@area.page("/reporting/<kind>/movements", VIEW, live=False)
def movements_page(tx: Transaction, kind: str, figure: Figure) -> str:
    report = find_report(kind)
    column = next((one for one in report.columns if one.name == figure.column and one.opens == "movements"), None)
    if column is None:
        raise NotFound(f"The {kind} report has no figure “{figure.column}”.")
    key = {name: figure.of.get(name) for name in report.keys}
    terms = report.trace(tx, figure.scope(tx), column.name, key)
    page, total = movements_behind(tx, terms, browse("movements", per_page=50))
    shown = {"report": report, "column": column, "key": key, "movements": page, "total": total}
    return _page(tx, "movements", figure, labels=Labels(tx), **shown)


@area.route("/reporting/<kind>.<any(csv, xlsx):format>", VIEW)
def download(tx: Transaction, kind: str, format: Literal["csv", "xlsx"], chosen: Download) -> Response:
    file, scope = io.BytesIO(), chosen.scope(tx)
    write_report(tx, find_report(kind), scope, file, format, hxl=chosen.hxl, byte_order_mark=True)
    file.seek(0)
    donor = "".join(letter if letter.isalnum() else "-" for letter in scope.donor or "")
    name = "_".join(str(part) for part in (kind, donor, chosen.since, chosen.until or today(tx)) if part)
    response = send_file(file, MEDIA_TYPES[format], as_attachment=True, download_name=f"{name}.{format}")
    response.headers["Cache-Control"] = "no-store"
    return response


def _page(tx: Transaction, template: str, chosen: Chosen, **values: object) -> str:
    day = today(tx)
    yesterday = day - timedelta(1)
    periods = {"Today": (day, day), "Yesterday": (yesterday, yesterday), "Last 7 days": (day - timedelta(6), day)}
    return render(
        f"reports/{template}.html",
        chosen=chosen,
        period=period_in_words(tx, days(tx, chosen.since, chosen.until)),
        periods=periods | {"All time": (None, None)},
        **values,
    )


def _part(tx: Transaction, report: Report, chosen: Chosen, per_page: int) -> dict[str, object]:
    table = report.read(tx, chosen.scope(tx))
    shown = [column for column in report.columns if column.label]
    page = page_of_rows(table.rows, browse(report.kind, per_page=per_page), [column.name for column in shown])

    def behind(row: Row, column: Column) -> str:
        if column.opens == "pledges":
            return link("/pledges", show="all", donor=row["donor"], pledges_q=row["item_name"])
        if column.opens == "distributions":
            return link("/distributions", place=row["place"], item=row["item"], since=chosen.since, until=chosen.until)
        key = {f"of.{name}": row[name] for name in report.keys}
        return link(f"/reporting/{report.kind}/movements", column=column.name, **key, **chosen.query)

    return {"report": report, "columns": shown, "page": page, "summary": table.summary, "behind": behind}


area.action("/reporting/organisation", distributions.set_organisation, COORDINATE, edits=[distributions.ORGANISATION])
