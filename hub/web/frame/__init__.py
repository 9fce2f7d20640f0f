"""What every feature's pages stand on: routing, forms, sessions, errors and the shared templates."""

from hub.web.frame.area import Area, Nav
from hub.web.frame.context import areas, browse, link, render

__all__ = ["Area", "Nav", "areas", "browse", "link", "render"]
