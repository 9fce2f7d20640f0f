"""`--roads FILE`, for the commands that plan from files."""

from pathlib import Path

import click

from hub.app.cli.output import progress_bar
from hub.planning.travel import Router


def _read(context: click.Context, parameter: click.Parameter, path: Path | None) -> Router | None:
    if path is None:
        return None
    # Imported here, so that a command without a map starts without osmium and Shapely.
    from hub.incident.roads.extract import read_extract
    from hub.planning.roads.router import RoadRouter

    with progress_bar("Reading the road map") as progress:
        return RoadRouter(read_extract(path, progress).network, path.name)


roads_option = click.option(
    "--roads",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    callback=_read,
    help="An OpenStreetMap extract (.osm.pbf) to take travel from, in place of straight lines.",
)
