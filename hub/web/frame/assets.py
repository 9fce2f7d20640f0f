"""Where templates and static files lie: `rescue/board.html` is in `rescue/templates/`, and `base.html` in the frame."""

import mimetypes
from pathlib import Path

from jinja2 import BaseLoader, ChoiceLoader, FileSystemLoader, PrefixLoader

WEB = Path(__file__).parents[1]

# On Windows these come from the registry, where programs may have made them text/plain. Browsers then refuse them.
mimetypes.add_type("text/javascript", ".js")
mimetypes.add_type("text/css", ".css")
mimetypes.add_type("image/svg+xml", ".svg")


def template_loader() -> BaseLoader:
    features = {folder.parent.name: FileSystemLoader(folder) for folder in WEB.glob("*/templates")}
    return ChoiceLoader([features.pop("frame"), PrefixLoader(features)])


def static_files() -> dict[str, Path]:
    """Each file by its address under /static/."""
    return {f"{path.parts[-3]}/{path.name}".removeprefix("frame/"): path for path in sorted(WEB.glob("*/static/*.*"))}
