"""The civilians' reports that a task or a worksite was made of. Whoever goes there reads every one of them."""

from collections import defaultdict
from typing import Literal

from msgspec import Struct
from sqlalchemy import Select, select

from hub.core.language import ngettext
from hub.store import Transaction
from hub.store.tables.civilians import reports


class Source(Struct):
    id: int
    text: str
    people: int | None
    address: str
    contact: str

    @property
    def in_words(self) -> str:
        people = ngettext("%(num)s person", "%(num)s people", self.people) if self.people else ""
        return " · ".join(filter(None, (self.text and f"“{self.text}”", people, self.address, self.contact)))


def sources(tx: Transaction, of: Literal["task", "worksite"], ids: list[str] | Select[str]) -> dict[str, list[Source]]:
    """By the id of the task or worksite, oldest first."""
    found = defaultdict(list)
    query = select(*reports.c[of, *Source.__struct_fields__]).where(reports.c[of].in_(ids)).order_by(reports.c.id)
    for made, *fields in tx.rows(query):
        found[made].append(Source(*fields))
    return found
