from pathlib import Path

import click

from hub.app.cli.options import data_option, database_option
from hub.app.cli.output import progress_bar
from hub.core.actor import COMMAND_LINE


@click.command(epilog="A running hub takes it up by itself.")
@click.argument("file", required=False, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--remove", is_flag=True, help="Remove the road map, and go back to straight lines.")
@data_option
@database_option
def command(file: Path | None, remove: bool, data: Path, database: str | None) -> None:
    """Load a road map (.osm.pbf) or background tiles (.mbtiles).

    Without FILE, say where travel times come from.
    """
    # Imported here, so that listing the commands stays quick.
    from hub.incident.roads import travel
    from hub.incident.roads.extract import read_extract
    from hub.incident.roads.imagery import install_tile_file
    from hub.incident.roads.stored import PackedMap, remove_map, road_map, save_map
    from hub.store import Store

    if file and remove:
        raise click.UsageError("Give a FILE or --remove, not both.")
    if file and file.suffix.lower() == ".mbtiles":
        with Store(data, database), file.open("rb") as content:
            message = install_tile_file(data, file.name, content).message
    elif file:
        with progress_bar("Reading the road map") as progress:
            packed = PackedMap.of(read_extract(file, progress))
        with Store(data, database) as store, store.write(COMMAND_LINE) as tx:
            tx.audit("roads/map", message := save_map(tx, file.name, packed).message)
    elif remove:
        with Store(data, database, create=False) as store, store.write(COMMAND_LINE) as tx:
            tx.audit("roads/map/remove", message := remove_map(tx).message)
    else:
        with Store(data, database, create=False) as store, store.read() as tx:
            message = f"Travel times come from {travel(tx).basis}."
            if (loaded := road_map(tx)) and loaded.advice:
                message += f" {loaded.advice}"
    click.echo(message)
