"""What every feature's pages stand on: routing, forms, sessions, errors and the shared templates."""

from hub.web.frame.area import Area, Nav
from hub.web.frame.context import areas, browse, link, render
from hub.web.frame.versions import Derived, Rows

__all__ = ["Area", "Derived", "Nav", "Rows", "areas", "browse", "link", "render"]
