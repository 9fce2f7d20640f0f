"""Import and export on one store, for tests."""

import csv
import io

from hub.exchange.exports import Export, write_export
from hub.exchange.imports import Import, import_file, run_import
from tests.support.sheets import SAMPLES

IN_ORDER = ["warehouses", "places", "items", "stock", "needs", "routes", "responders", "tasks", "teams", "worksites"]
IN_ORDER += ["vehicles", "tags", "positions", "rations", "kits", "pledges"]


class Files:
    def __init__(self, store):
        self.store = store

    def load(self, kind, data, **options):
        return run_import(
            self.store, Import(kind, "sheet.csv", data.encode() if isinstance(data, str) else data, **options)
        )

    def fill(self):
        for kind in IN_ORDER:
            import_file(self.store, kind, SAMPLES / f"{kind}.csv")
        return self

    def export(self, kind, format="csv", **options):
        file = io.BytesIO()
        with self.store.read() as tx:
            write_export(tx, Export(kind, format, **options), file)
        return file.getvalue()

    def table(self, kind, **options):
        return list(csv.DictReader(io.StringIO(self.export(kind, **options).decode(), newline="")))

    def stock(self):
        return {(row["warehouse"], row["item"], row["lot"]): int(row["quantity"]) for row in self.table("stock")}
