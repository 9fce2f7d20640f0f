"""Tables into the store, all or nothing."""

from pathlib import Path

from hub.core.actor import COMMAND_LINE
from hub.exchange.files.grid import MAX_BYTES
from hub.exchange.imports.review import Review
from hub.exchange.imports.run import Import, carry_out, read_import, review_import, unwatched
from hub.exchange.reader import Progress
from hub.store import Store

__all__ = ["Import", "Review", "carry_out", "import_file", "read_import", "review_import", "run_import"]


def run_import(store: Store, job: Import, progress: Progress = unwatched, dry: bool = False) -> Review:
    """Raises `Unreadable`, with every bad row and open question, unless the whole file is good."""
    with store.read(COMMAND_LINE) as tx:
        sheet = read_import(tx, job, progress)
    with store.read(COMMAND_LINE) if dry else store.write(COMMAND_LINE) as tx:
        review = review_import(tx, job, sheet)
        sheet.check()
        if not dry:
            carry_out(job, review, progress)
            tx.audit("import", f"Imported {job.kind} from “{job.file}”. {review.summary}")
    return review


def import_file(store: Store, kind: str, path: Path) -> Review:
    with path.open("rb") as file:
        return run_import(store, Import(kind, path.name, file.read(MAX_BYTES + 1)))
