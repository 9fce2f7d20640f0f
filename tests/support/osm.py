"""Small OpenStreetMap extracts, written as real PBF files. Positions are kilometres east and north of `at(0, 0)`."""

import io
import math
import sqlite3
from contextlib import closing

import osmium
from osmium.osm import mutable
from PIL import Image

from hub.incident.roads.extract import read_extract
from hub.incident.roads.stored import PackedMap, save_map
from hub.planning.geo import Point
from hub.planning.roads.plane import KM_PER_DEGREE

ORIGIN = Point(21.0, 72.0)


def at(east, north):
    lon = ORIGIN.lon + east / KM_PER_DEGREE / math.cos(math.radians(ORIGIN.lat))
    return Point(round(ORIGIN.lat + north / KM_PER_DEGREE, 7), round(lon, 7))


def box(west, south, east, north):
    return (at(west, south), at(east, south), at(east, north), at(west, north))


def typed(outline):
    return "\n".join(f"{lat}, {lon}" for lat, lon in outline)


class Extract:
    """Ways that pass through the same spot share its node."""

    def __init__(self):
        self.nodes, self.node_tags, self.ways, self.relations, self.left_out = {}, {}, [], [], set()

    def node(self, spot, **tags):
        self.node_tags.setdefault(spot, {}).update(tags)
        return self.nodes.setdefault(spot, len(self.nodes) + 1)

    def way(self, *spots, **tags):
        self.ways.append(mutable.Way(id=len(self.ways) + 1, nodes=[self.node(spot) for spot in spots], tags=tags))
        return len(self.ways)

    def road(self, *spots, highway="primary", **tags):
        self.way(*spots, highway=highway, **tags)
        return self

    def relation(self, ways, **tags):
        members = [("w", way, "") for way in ways]
        self.relations.append(mutable.Relation(id=len(self.relations) + 1, members=members, tags=tags))

    def restriction(self, from_way, via, to_way, **tags):
        """`via` is a spot, or a list of ways."""
        middle = [("w", way, "via") for way in via] if isinstance(via, list) else [("n", self.node(via), "via")]
        members, tags = [("w", from_way, "from"), *middle, ("w", to_way, "to")], {"type": "restriction"} | tags
        self.relations.append(mutable.Relation(id=len(self.relations) + 1, members=members, tags=tags))

    def write(self, path):
        with osmium.SimpleWriter(path, overwrite=True) as writer:
            for spot, number in self.nodes.items():
                if spot not in self.left_out:
                    writer.add_node(mutable.Node(id=number, location=at(*spot)[::-1], tags=self.node_tags[spot]))
            for way in self.ways:
                writer.add_way(way)
            for relation in self.relations:
                writer.add_relation(relation)
        return path


def valley():
    """From (0, 0) to (10, 0) by Valley Road, 10 km at 50 km/h, or by Ridge Road, 16 km at 35. Then a dead end."""
    extract = Extract()
    extract.road((0, 0), (5, 0), (10, 0), name="Valley Road")
    extract.road((0, 0), (0, 3), (10, 3), (10, 0), highway="tertiary", name="Ridge Road", ref="R-7")
    extract.road((10, 0), (14, 0), highway="residential", name="Carrer de l'Església")
    extract.way((-1, -1), (6, -0.6), (15, -1), waterway="river")
    extract.node((0.1, 0.1), place="town", name="Westport")
    extract.node((14, 0.1), place="village", name="Ølstad", **{"name:en": "Aletown"})
    extract.node((5, 0.1), amenity="hospital", name="District Hospital")
    return extract


def load(store, path):
    packed = PackedMap.of(read_extract(path))
    with store.write() as tx:
        save_map(tx, path.name, packed)


def tile_file(path, tiles, **metadata):
    """An MBTiles file. `tiles` maps (zoom, column, row from the south) to bytes."""
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("CREATE TABLE metadata (name, value)")
        db.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        db.executemany("INSERT INTO metadata VALUES (?, ?)", metadata.items())
        db.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", [(*key, data) for key, data in tiles.items()])
    return path


def png(colour):
    picture = io.BytesIO()
    Image.new("RGB", (256, 256), colour).save(picture, "PNG")
    return picture.getvalue()
