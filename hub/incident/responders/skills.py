"""The list of skills, which coordinators keep. Names are lower case, so that “Medic” and “medic” are one skill."""

from collections.abc import Iterable

from msgspec import Struct
from sqlalchemy import func, select, update

from hub.core.errors import AidlineError, Conflict, NotFound
from hub.core.requests import Done, Name, Request
from hub.store import Transaction
from hub.store.collation import NameOrder
from hub.store.tables.responders import responder_skills, responders, skills


class Skill(Struct):
    name: str
    retired: bool
    responders: int
    on_duty: int


class NameSkill(Request, kw_only=True):
    name: Name


class RenameSkill(Request, kw_only=True):
    name: Name
    new_name: Name


def skill_name(text: str) -> str:
    name = " ".join(text.lower().split())
    if not name:
        raise AidlineError("A skill needs a name.")
    if ";" in name:
        raise AidlineError(f"“{name}” has a semicolon, which separates skills in spreadsheets. Add them one by one.")
    return name


def list_skills(tx: Transaction) -> list[str]:
    """The skills that can be chosen."""
    return sorted(tx.scalars(select(skills.c.name).where(~skills.c.retired)))


def describe_skills(tx: Transaction) -> list[Skill]:
    """List the skills, retired ones too, with how many responders have each."""
    holders = func.count(responders.c.id)
    query = (
        select(skills, holders.label("responders"), holders.filter(responders.c.on_duty).label("on_duty"))
        .select_from(skills.outerjoin(responder_skills).outerjoin(responders))
        .group_by(skills.c.name)
        .order_by(skills.c.retired, NameOrder(skills.c.name))
    )
    return tx.all(Skill, query)


def ensure_skills(tx: Transaction, names: Iterable[str]) -> None:
    """Adds those that are not on the list yet, as an import does."""
    tx.upsert(skills, [{"name": name} for name in sorted(set(map(skill_name, names)))])


def chosen_skills(tx: Transaction, names: Iterable[str], kept: Iterable[str] = ()) -> list[str]:
    """The names as stored. A retired skill is refused unless it is among those `kept`."""
    chosen = sorted(set(map(skill_name, names)))
    retired = {row.name: row.retired for row in tx.rows(select(skills))}
    for name in chosen:
        if name not in retired:
            raise NotFound(f"“{name}” is not on the list of skills. A coordinator can add it.")
        if retired[name] and name not in kept:
            raise Conflict(f"The skill “{name}” has been retired.")
    return chosen


def add_skill(tx: Transaction, request: NameSkill) -> Done:
    """Add a skill to the list, or bring back a retired one."""
    name = skill_name(request.name)
    tx.upsert(skills, [{"name": name, "retired": False}])
    return Done(f"“{name}” is on the list of skills.")


def rename_skill(tx: Transaction, request: RenameSkill) -> Done:
    """Rename a skill for every responder and task that has it."""
    old, new = skill_name(request.name), skill_name(request.new_name)
    if new != old and tx.row(select(skills).where(skills.c.name == new)):
        raise Conflict(f"There is a skill “{new}” already.")
    _change(tx, old, name=new)
    return Done(f"The skill “{old}” is now “{new}”.")


def retire_skill(tx: Transaction, request: NameSkill) -> Done:
    """Stop offering a skill. Tasks that need it already still get people who have it."""
    name = skill_name(request.name)
    _change(tx, name, retired=True)
    return Done(f"The skill “{name}” is retired.")


def _change(tx: Transaction, skill: str, **values: object) -> None:
    if not tx.execute(update(skills).where(skills.c.name == skill).values(values)).rowcount:
        raise NotFound(f"There is no skill “{skill}”.")
