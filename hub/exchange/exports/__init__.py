"""The hub's tables as files. Each is written from one snapshot, while the hub goes on working."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from hub.core.actor import COORDINATE, Actor, Role
from hub.core.errors import AidlineError, Forbidden, NotFound
from hub.exchange.assessment_form import write_assessment_form
from hub.exchange.contents import Contents, contents
from hub.exchange.contents.queries import LOGS
from hub.exchange.exports.epcis import epcis_chunks
from hub.exchange.exports.maps import geojson_chunks, gpx_chunks
from hub.exchange.exports.sheets import csv_chunks, write_xlsx
from hub.exchange.exports.times import with_times
from hub.exchange.kinds import EXPORTS, Format
from hub.incident.settings import INCIDENT
from hub.store import Transaction
from hub.store.period import ALWAYS, Period

_PARTS = {
    "sites": ["warehouses", "places", "worksites"],
    "incident": [kind for kind, formats in EXPORTS.items() if "csv" in formats and kind not in LOGS],
}


@dataclass(frozen=True)
class Export:
    kind: str
    format: Format = "csv"
    hxl: bool = False
    clock_times: bool = False  # in the `*_min` columns of tasks, teams and worksites
    period: Period = ALWAYS
    byte_order_mark: bool = False  # without one, Excel misreads the accents in a CSV

    def __post_init__(self) -> None:
        if self.kind not in EXPORTS:
            raise NotFound(f"There is no table “{self.kind}”. There are {', '.join(EXPORTS)}.")
        if self.format not in EXPORTS[self.kind]:
            raise AidlineError(f"“{self.kind}” comes as {' or '.join(EXPORTS[self.kind])}, not as {self.format}.")
        if self.hxl and self.format not in ("csv", "xlsx"):
            raise AidlineError("HXL hashtags are for csv and xlsx.")
        if self.period != ALWAYS and self.kind not in LOGS:
            raise AidlineError(f"Only {' and '.join(LOGS)} can be narrowed to a period.")
        if self.period.since >= self.period.until:
            raise AidlineError("The period ends before it begins.")


def exportable(actor: Actor) -> list[str]:
    if actor.role is Role.WAREHOUSE:
        return ["items", "stock", "movements", "shipments"]
    return [kind for kind in EXPORTS if kind != "incident" or actor.role in COORDINATE]


def write_export(tx: Transaction, export: Export, file: IO[bytes]) -> None:
    if export.kind not in exportable(tx.actor):
        raise Forbidden(f"Your role does not allow the export “{export.kind}”.")
    match export.format:
        case "csv":
            file.write(b"\xef\xbb\xbf" if export.byte_order_mark else b"")
            file.writelines(csv_chunks(next(_tables(tx, export)), export.hxl))
        case "xlsx" if export.kind == "assessment":
            write_assessment_form(tx, file)
        case "xlsx":
            write_xlsx(_tables(tx, export), export.hxl, INCIDENT.get(tx).time_zone, file)
        case "geojson":
            file.writelines(geojson_chunks(_tables(tx, export)))
        case "gpx":
            file.writelines(gpx_chunks(contents(tx, export.kind, export.period)))
        case "epcis":
            file.writelines(epcis_chunks(tx, export.period))
        case "sqlite":
            from hub.exchange.exports.database import write_database

            write_database(tx, file)


def _tables(tx: Transaction, export: Export) -> Iterator[Contents]:
    for kind in _PARTS.get(export.kind, [export.kind]):
        yield with_times(tx, contents(tx, kind, export.period), export.clock_times)
