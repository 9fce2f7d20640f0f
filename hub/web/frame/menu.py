"""The menu: the pages that this user may open, in groups. Only the current entry shows the pages under it."""

import typing
from dataclasses import dataclass

from hub.web.frame.area import Group
from hub.web.frame.context import areas, current_actor


@dataclass(frozen=True)
class Entry:
    label: str
    path: str
    pages: list["Entry"]

    def holds(self, path: str) -> bool:
        return path == self.path or any(page.path == path for page in self.pages)


def menu() -> list[tuple[str, list[Entry]]]:
    """A page whose parent this user may not open is listed in its own group."""
    role = current_actor().role
    listed = [(r.nav, r.path) for area in areas() for r in area.routes if r.nav and role in r.roles & r.nav.roles]
    listed.sort(key=lambda one: one[0].order)
    entries = {path: Entry(nav.label, path, []) for nav, path in listed}
    groups: dict[str, list[Entry]] = {group: [] for group in typing.get_args(Group)}
    for nav, path in listed:
        (entries[nav.under].pages if nav.under in entries else groups[nav.group]).append(entries[path])
    return [(group, pages) for group, pages in groups.items() if pages]
