"""The demo's guide, which heads each page. A real hub has none."""

from flask import current_app, g

from hub.core.actor import COORDINATE
from hub.core.overview import SetupStep
from hub.store.settings import Setting
from hub.web.frame.context import current_actor

GUIDE_HIDDEN = Setting("demo_guide_hidden", bool)


def guide_steps() -> list[SetupStep]:
    steps = current_app.extensions.get("demo_guide")
    return steps(g.tx) if steps and current_actor().role in COORDINATE and not GUIDE_HIDDEN.get(g.tx) else []
