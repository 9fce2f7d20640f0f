"""What every template can use."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

from flask import Flask, g
from jinja2 import StrictUndefined, pass_context
from jinja2.runtime import Context

from hub.core import actor, daily_hours, words
from hub.core.language import _, language, languages, numeral, translations
from hub.incident.settings import Incident, clock_time
from hub.web.frame.area import API
from hub.web.frame.assets import template_loader
from hub.web.frame.context import areas, current_actor, link, link_here
from hub.web.frame.guide import guide_steps
from hub.web.frame.menu import menu
from hub.web.frame.versions import Edited, version

_ROLE_SETS = ("ADMINISTER", "COORDINATE", "VIEW", "HANDLE_STOCK", "VIEW_STOCK")
_NOTHING = "–"


def equip_templates(app: Flask) -> None:
    app.jinja_options = {
        "loader": template_loader(),
        "undefined": StrictUndefined,
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    environment = app.jinja_env
    environment.add_extension("jinja2.ext.i18n")
    environment.install_gettext_callables(  # type: ignore[attr-defined]
        lambda text: translations().gettext(text),
        lambda one, many, count: translations().ngettext(one, many, count),
        newstyle=True,
    )
    environment.globals["ngettext"] = _with_grouped_digits(environment.globals["ngettext"])
    environment.filters.update(
        when=_when,
        ago=_ago,
        local_input=_local_input,
        clock=daily_hours.as_clock,
        number=_number,
        exact=lambda value: _NOTHING if value is None else numeral(value, None),
        translated=lambda text: text and _(text),  # for the hub's own words among stored ones; it escapes as usual
        percent=lambda share: _NOTHING if share is None else f"{share:.0%}",
        duration=lambda seconds: _NOTHING if seconds is None else words.duration(seconds),
        counted=words.count,
        listed=words.listed,
    )
    environment.globals.update(
        {name: getattr(actor, name) for name in _ROLE_SETS},
        may=lambda roles: current_actor().role in roles,
        current_actor=current_actor,
        daily_hours=daily_hours.in_words,
        incident=_incident,
        link=link,
        link_here=link_here,
        menu=menu,
        language=language.get,
        languages=_language_names,
        demo_running=lambda: "demo" in app.extensions,
        guide_steps=guide_steps,
        form_version=_form_version,
        new_key=lambda: secrets.token_hex(12),
    )


def _with_grouped_digits(ngettext: Any) -> Callable[..., str]:
    @pass_context
    def grouped(context: Context, one: str, many: str, count: int, /, **values: object) -> str:
        text: str = ngettext(context, one, many, count, **{"num": numeral(count), **values})
        return text

    return grouped


def _incident() -> Incident:
    incident: Incident = g.get("incident") or Incident()
    return incident


def _form_version(action: str, hidden: Mapping[str, object]) -> str | None:
    edits = _edits().get(API + action)
    return version(g.tx, edits, hidden) if edits else None


@cache
def _edits() -> dict[str, Sequence[Edited]]:
    return {route.path: route.edits for area in areas() for route in area.routes if route.edits}


def _when(at: float | None) -> str:
    return _NOTHING if at is None else clock_time(at, g.now, ZoneInfo(_incident().time_zone))


def _ago(at: float | None) -> str:
    if at is None:
        return _("never")
    span = words.duration(g.now - at)
    return _("%(time)s ago", time=span) if at <= g.now + 1 else _("in %(time)s", time=span)


def _local_input(at: float | None) -> str:
    return "" if at is None else f"{datetime.fromtimestamp(at, ZoneInfo(_incident().time_zone)):%Y-%m-%dT%H:%M}"


def _number(value: float | None, decimals: int = 0) -> str:
    return _NOTHING if value is None else numeral(value, decimals)


def _language_names() -> dict[str, str]:
    from babel import Locale

    return {code: (Locale.parse(code).display_name or code).capitalize() for code in languages()}
