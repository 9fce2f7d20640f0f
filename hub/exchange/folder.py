"""A folder with one file for each table, as the planning commands take it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from hub.core import sheet_rows
from hub.core.errors import AidlineError
from hub.exchange import tables
from hub.exchange.columns import R, Table
from hub.exchange.names import names_table
from hub.exchange.options import ReadOptions
from hub.exchange.outliers import note_odd_positions
from hub.exchange.problems import Problem, some
from hub.exchange.reader import Sheet, read_file
from hub.exchange.references import Directory, resolve, resolve_requirements
from hub.exchange.repeats import add_up_needs, add_up_stock, merge_rations, merge_routes, refuse_repeated_ids
from hub.exchange.units import Counted, convert_quantities, counted_as

Site = TypeVar("Site", sheet_rows.WarehouseRow, sheet_rows.PlaceRow)

_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}


class Folder:
    """Each table is read and checked when it is first asked for. References come back as ids that exist."""

    def __init__(self, path: Path, start: datetime, note: Callable[[str], None], options: ReadOptions) -> None:
        self.path, self.start, self.note = path, start, note
        self._options = options
        self._minute_0: float | None = None

    @cached_property
    def warehouses(self) -> list[sheet_rows.WarehouseRow]:
        return self._note_unplaced(self._listed(tables.WAREHOUSES))

    @cached_property
    def places(self) -> list[sheet_rows.PlaceRow]:
        return self._note_unplaced(self._listed(tables.PLACES))

    @cached_property
    def items(self) -> list[sheet_rows.ItemRow]:
        """Also those that only the stock, the needs or the rations name."""
        named: list[sheet_rows.StockRow | sheet_rows.NeedRow | sheet_rows.RationRow]
        named = [*self.stock, *self.needs, *self.rations]
        names = {row.item: row.item_name for row in named if row.item_name}
        added = self._item_directory.added
        if self._catalogue and added:
            self.note(f"Not in the list of items, so taken as not reusable: {some(added)}.")
        return self._catalogue + [sheet_rows.ItemRow(id=item, name=names.get(item)) for item in added]

    @cached_property
    def stock(self) -> list[sheet_rows.StockRow]:
        sheet = self._read(tables.STOCK)
        resolve(sheet, "warehouse", self._warehouse_directory.existing)
        resolve(sheet, "item", self._item_directory.existing_or_new)
        self._convert(sheet)
        add_up_stock(sheet)
        return self._accept(sheet)

    @cached_property
    def needs(self) -> list[sheet_rows.NeedRow]:
        sheet = self._read(tables.NEEDS, optional=bool(self.rations))
        resolve(sheet, "place", self._place_directory.existing)
        resolve(sheet, "item", self._item_directory.existing_or_new)
        self._convert(sheet)
        add_up_needs(sheet)
        return self._accept(sheet)

    @cached_property
    def rations(self) -> list[sheet_rows.RationRow]:
        sheet = self._read(tables.RATIONS, optional=True)
        resolve(sheet, "place", self._place_directory.existing)
        resolve(sheet, "item", self._item_directory.existing_or_new)
        self._convert(sheet)
        merge_rations(sheet)
        return self._accept(sheet)

    @cached_property
    def routes(self) -> list[sheet_rows.RouteRow]:
        sheet = self._read(tables.ROUTES, optional=True)
        resolve(sheet, "warehouse", self._warehouse_directory.existing)
        resolve(sheet, "place", self._place_directory.existing)
        merge_routes(sheet)
        return self._accept(sheet)

    @cached_property
    def vehicles(self) -> list[sheet_rows.VehicleRow]:
        sheet = self._read(tables.VEHICLES)
        refuse_repeated_ids(sheet)
        resolve(sheet, "warehouse", self._warehouse_directory.existing)
        return self._accept(sheet)

    @cached_property
    def responders(self) -> list[sheet_rows.ResponderRow]:
        return self._listed(tables.RESPONDERS.requiring("lat", "lon", "speed_kmh", "skills"))

    @cached_property
    def tasks(self) -> list[sheet_rows.TaskRow]:
        return self._listed(tables.TASKS)

    @cached_property
    def teams(self) -> list[sheet_rows.TeamRow]:
        return self._listed(tables.TEAMS)

    @cached_property
    def worksites(self) -> list[sheet_rows.WorksiteRow]:
        return self._listed(tables.WORKSITES)

    @cached_property
    def _catalogue(self) -> list[sheet_rows.ItemRow]:
        sheet = self._read(tables.ITEMS, optional=True)
        refuse_repeated_ids(sheet)
        resolve_requirements(sheet, [])
        return self._accept(sheet)

    @cached_property
    def _item_directory(self) -> Directory:
        return Directory("item", ((row.id, row.name) for row in self._catalogue))

    @cached_property
    def _warehouse_directory(self) -> Directory:
        return Directory("warehouse", ((row.id, row.name) for row in self.warehouses), "; add it to the warehouses")

    @cached_property
    def _place_directory(self) -> Directory:
        return Directory("place", ((row.id, row.name) for row in self.places), "; add it to the places")

    @cached_property
    def _counted(self) -> dict[str, Counted]:
        return counted_as(self._catalogue)

    def _convert(self, sheet: Sheet[Any]) -> None:
        if sheet.table is not tables.STOCK and any(row.written for row in sheet.rows):
            _ = self.stock  # its units hold for the other sheets
        convert_quantities(sheet, self._counted)

    def _listed(self, table: Table[R], optional: bool = False) -> list[R]:
        sheet = self._read(table, optional)
        refuse_repeated_ids(sheet)
        if table.has("lat"):
            note_odd_positions(sheet)
        return self._accept(sheet)

    def files_of(self, kind: str) -> list[Path]:
        tabular = (path for path in self.path.iterdir() if path.suffix.lower() in _SUFFIXES)
        return sorted(p for p in tabular if names_table(kind, p.stem) and not p.name.startswith(("~$", ".")))

    def _read(self, table: Table[R], optional: bool = False) -> Sheet[R]:
        paths = self.files_of(table.kind)
        if len(paths) > 1:
            raise AidlineError(
                f"{self.path} has several files of {table.kind}: {some([p.name for p in paths])}; keep one"
            )
        if not paths and not optional:
            raise AidlineError(f"{self.path} has no {table.kind}.csv (or .xlsx, .xls, .ods)")
        if not paths:
            return Sheet(table.kind, table)
        # One --column serves the whole folder, so it names its table: stock.quantity=Balance.
        prefix = f"{table.kind}."
        columns = {
            name.removeprefix(prefix): label for name, label in self._options.columns.items() if name.startswith(prefix)
        }
        sheet = read_file(paths[0], table, replace(self._options, columns=columns))
        sheet.questions = [question.within(table.kind) for question in sheet.questions]
        self._minute_0 = self._minute_0 or sheet.minute_0
        if sheet.minute_0 not in (None, self._minute_0):
            sheet.problems.append(Problem(None, "its minute_0 differs from the other files'; export them together"))
        if not optional and not (sheet.rows or sheet.problems or sheet.questions):
            sheet.problems.append(Problem(None, "there are no rows below the headings"))
        return sheet

    def _accept(self, sheet: Sheet[R]) -> list[R]:
        sheet.check()
        for note in sheet.notes:
            self.note(f"{sheet.file}: {note}")
        return sheet.rows

    def _note_unplaced(self, sites: list[Site]) -> list[Site]:
        if unplaced := [site.id for site in sites if site.lat is None]:
            self.note(f"Without coordinates: {some(unplaced)}.")
        return sites


def read_folder(
    path: Path, start: datetime, note: Callable[[str], None] = lambda message: None, options: ReadOptions | None = None
) -> Folder:
    """`start` is minute 0. Unless `options` say otherwise, times that name no zone are in its zone."""
    return Folder(path, start, note, replace(options or ReadOptions(zone=start.tzinfo), start=start.timestamp()))
