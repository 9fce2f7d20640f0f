"""The demo's phone with only SMS."""

from typing import Annotated

from flask import current_app
from msgspec import Meta

from hub.core.actor import COORDINATE
from hub.core.errors import NotFound
from hub.core.requests import Done, Request
from hub.store import Store
from hub.web.frame import Area

area = Area("demo")


class Text(Request, kw_only=True):
    text: Annotated[str, Meta(min_length=1, max_length=600)]
    as_stranger: bool = False


def text_the_hub(_store: Store, request: Text) -> Done:
    """In the demo: send an SMS to the emulated modem."""
    if (fleet := current_app.extensions.get("demo")) is None:
        raise NotFound("This hub is not the demo.")
    fleet.radios.text_the_hub(request.text, as_stranger=request.as_stranger)
    return Done("The text is on its way to the modem.")


area.action("/demo/text", text_the_hub, COORDINATE)
