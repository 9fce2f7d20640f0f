"""Where templates and static files lie: `rescue/board.html` is in `rescue/templates/`, and `base.html` in the frame."""

from pathlib import Path

from jinja2 import BaseLoader, ChoiceLoader, FileSystemLoader, PrefixLoader

WEB = Path(__file__).parents[1]


def template_loader() -> BaseLoader:
    features = {folder.parent.name: FileSystemLoader(folder) for folder in WEB.glob("*/templates")}
    return ChoiceLoader([features.pop("frame"), PrefixLoader(features)])


def static_files() -> dict[str, Path]:
    """Each file by its address under /static/."""
    return {f"{path.parts[-3]}/{path.name}".removeprefix("frame/"): path for path in sorted(WEB.glob("*/static/*.*"))}
