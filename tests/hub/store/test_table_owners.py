"""A table is written only by the package for which its module is named."""

import ast
from pathlib import Path

import hub

HUB = Path(hub.__file__).parent
STATEMENTS = {"insert", "update", "delete"}
METHODS = {"add", "add_all", "upsert", "update_all", "inserting"}


def owners_written_by(source):
    """The modules of the tables that this code writes."""
    nodes = list(ast.walk(ast.parse(source)))
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom) and "store.tables." in node.module)
    owners = {name.asname or name.name: node.module.rpartition(".")[2] for node in imports for name in node.names}
    written = []
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        if getattr(call.func, "id", None) in STATEMENTS or getattr(call.func, "attr", None) in METHODS:
            written += call.args[:1]
        if getattr(call.func, "attr", None) in STATEMENTS:
            written.append(call.func.value)
    return {owners[name] for name in map(ast.unparse, written) if name in owners}


def test_each_table_is_written_by_its_owner_alone():
    writers = {
        (owner, path.relative_to(HUB).with_suffix(""))
        for path in HUB.rglob("*.py")
        for owner in owners_written_by(path.read_text(encoding="utf-8"))
    }
    assert [f"{path} writes a table of {owner}" for owner, path in writers if owner not in path.parts[:2]] == []
    assert {owner for owner, _ in writers} >= {"sites", "tasks", "store"}
