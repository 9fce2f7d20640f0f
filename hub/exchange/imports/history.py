"""Which files were imported, when, and by whom."""

from msgspec import Struct
from sqlalchemy import select

from hub.store import Transaction
from hub.store.tables.exchange import imports

# Teams and their worksites come as two files, which must count their minutes from the same moment.
_SAME_SITTING_S = 300


class PastImport(Struct):
    at: float
    actor: str
    kind: str
    file: str
    summary: str


def recent_imports(tx: Transaction, most: int = 10) -> list[PastImport]:
    return tx.all(PastImport, select(imports).order_by(imports.c.id.desc()).limit(most))


def last_import_of(tx: Transaction, kind: str, digest: str) -> PastImport | None:
    same = select(imports).where(imports.c.kind == kind, imports.c.digest == digest)
    return tx.first(PastImport, same.order_by(imports.c.id.desc()).limit(1))


def record_import(tx: Transaction, kind: str, file: str, digest: str, minute_0: float | None, summary: str) -> None:
    values = {"kind": kind, "file": file, "digest": digest, "minute_0": minute_0, "summary": summary}
    tx.add(imports, at=tx.now, actor=tx.actor.name, **values)


def last_minute_0(tx: Transaction) -> float | None:
    timed = select(imports.c.minute_0).where(imports.c.minute_0.is_not(None))
    found: float | None = tx.scalar(timed.order_by(imports.c.id.desc()).limit(1))
    return found


def default_minute_0(tx: Transaction) -> float:
    last = last_minute_0(tx)
    return last if last is not None and 0 <= tx.now - last < _SAME_SITTING_S else float(int(tx.now))
