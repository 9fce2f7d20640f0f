"""All that is known of one tag."""

from msgspec import Struct

from hub.core.requests import Request
from hub.incident.access.scope import within
from hub.incident.responders.roster import get_responder
from hub.store import Transaction
from hub.store.tables.journal import scans
from hub.supply.journal.outcomes import Scanned, latest_scans
from hub.supply.stock.codes import decode, read_code
from hub.supply.stock.lists import Tag, get_tag
from hub.supply.stock.tag_registry import TagText
from hub.supply.stock.whereabouts import Whereabouts, where_is


class TagKey(Request, kw_only=True):
    id: TagText


class TagDetails(Struct):
    id: str
    named: Tag | None  # as itself, or as its product
    skills: list[str]  # of a badge's owner
    whereabouts: Whereabouts
    scans: list[Scanned]


def describe_tag(tx: Transaction, request: TagKey) -> TagDetails:
    """What a tag stands for, where it is now, and its latest 50 scans."""
    code = decode(read_code(tx, request.id))
    named = get_tag(tx, code.tag) or get_tag(tx, code.product or "")
    seen = latest_scans(tx, scans.c.tag == code.tag, *within(tx, scans.c.warehouse + ""), most=50)
    skills = get_responder(tx, named.responder).skills if named and named.responder and named.responder_name else []
    return TagDetails(code.tag, named, skills, where_is(tx, code.tag), seen)
