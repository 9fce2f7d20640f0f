"""Picks roads, water and names out of an extract."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

import numpy as np
import osmium
from osmium.filter import IdFilter, KeyFilter
from osmium.geom import WKBFactory
from osmium.osm import Node, Relation, Way

from hub.core.errors import AidlineError
from hub.incident.roads.extract.pbf import Progress, damaged, pieces
from hub.incident.roads.extract.restrictions import Restriction
from hub.incident.roads.extract.ways import RoadWays
from hub.incident.roads.roadmap import SETTLEMENTS, Landmark, Water
from hub.planning.geo import Matrix, Point
from hub.planning.roads.profile import KEYS, Tags, read_restriction, read_road, stops_trucks

MAX_POINTS = 12_000_000
AMENITIES = (
    "hospital", "clinic", "school", "college", "university", "fire_station", "police", "townhall", "community_centre",
    "place_of_worship", "marketplace", "fuel",
)  # fmt: skip
_KEYS = (*KEYS, "waterway", "natural", "landuse", "place", "amenity")
_WATERWAYS = {"river": Water.RIVER, "canal": Water.RIVER, "stream": Water.STREAM}
_OTHER_NAMES = ("name:en", "name:fr", "name:es", "int_name", "alt_name", "old_name")
_WKB_HEADER_BYTES = 9


@dataclass
class Features:
    ways: RoadWays = field(default_factory=RoadWays)
    restrictions: list[Restriction] = field(default_factory=list)
    barriers: list[Point] = field(default_factory=list)
    landmarks: list[Landmark] = field(default_factory=list)
    waterways: list[tuple[Water, Matrix]] = field(default_factory=list)
    lakes: list[list[Matrix]] = field(default_factory=list)  # each as the lines of its shores
    coasts: list[Matrix] = field(default_factory=list)


def read_features(path: Path, progress: Progress) -> Features:
    nodes = osmium.index.create_map("flex_mem")
    reader, locations = _Reader(nodes), osmium.NodeLocationsForWays(nodes)
    locations.ignore_errors()
    pool = osmium.io.ThreadPool(1)
    try:
        for piece in pieces(path, lambda done, total: progress(0.9 * done, total)):
            with osmium.io.Reader(piece, thread_pool=pool) as source:
                osmium.apply(source, locations, KeyFilter(*_KEYS), reader)
        # Relations come last in a file, so the ways that make up large lakes take a second pass.
        shores = _Shores(reader)
        wanted = IdFilter({way for lake in reader.lake_members for way in lake})
        for piece in pieces(path, lambda done, total: progress(0.9 * total + 0.1 * done, total)):
            with osmium.io.Reader(piece, osmium.osm.WAY, thread_pool=pool) as source:
                osmium.apply(source, wanted, locations, shores)
    except (RuntimeError, ValueError, IndexError) as error:
        raise damaged() from error
    for members in reader.lake_members:
        reader.features.lakes.append([line for way in members for line in shores.lines.get(way, [])])
    return reader.features


class _Reader:
    """An osmium handler."""

    def __init__(self, nodes: osmium.index.LocationTable) -> None:
        self._nodes = nodes
        self.features = Features()
        self.lake_members: list[list[int]] = []
        self._factory = WKBFactory()
        self._points = 0

    def node(self, node: Node) -> None:
        tags = _tags(node)
        if node.location.valid():
            if stops_trucks(tags):
                self.features.barriers.append(Point(node.lat, node.lon))
            if kind := _landmark_kind(tags):
                self.features.landmarks.append(_landmark(tags, kind, node.lat, node.lon))

    def way(self, way: Way) -> None:
        tags, features = _tags(way), self.features
        if road := read_road(tags):
            name = " · ".join(dict.fromkeys(tags[key] for key in ("name", "ref") if key in tags))
            for line in self.lines(way):
                features.ways.add(way.id, road, name, line)
        elif _is_lake(tags):
            features.lakes.append(self.lines(way))
        elif tags.get("waterway") in _WATERWAYS and "tunnel" not in tags:
            features.waterways += [(_WATERWAYS[tags["waterway"]], line) for line in self.lines(way)]
        elif tags.get("natural") == "coastline":
            features.coasts += self.lines(way)
        elif (kind := _landmark_kind(tags)) and (lines := self.lines(way)):
            features.landmarks.append(_landmark(tags, kind, *lines[0].mean(axis=0).round(6).tolist()))

    def relation(self, relation: Relation) -> None:
        tags = _tags(relation)
        if rule := read_restriction(tags):
            self._add_restriction(relation, only=rule == "only")
        elif _is_lake(tags):
            self.lake_members.append(
                [member.ref for member in relation.members if member.type == "w" and member.ref > 0]
            )

    def _add_restriction(self, relation: Relation, only: bool) -> None:
        members = defaultdict(list)
        for member in relation.members:
            members[member.type, member.role].append(member.ref)
        via: Point | list[int] = members["w", "via"]
        if len(nodes := members["n", "via"]) == 1 and nodes[0] > 0:
            with suppress(KeyError, osmium.InvalidLocationError):  # it lies outside the extract
                location = self._nodes.get(nodes[0])
                via = Point(location.lat, location.lon)
        if via:
            self.features.restrictions.append(Restriction(only, members["w", "from"], via, members["w", "to"]))

    def lines(self, way: Way) -> list[Matrix]:
        """A way that leaves the extract lacks some of its nodes, and falls into several lines."""
        self._points += len(way.nodes)
        if self._points > MAX_POINTS:
            raise AidlineError(
                f"its roads and water have over {MAX_POINTS:,} points. Use an extract of a smaller region."
            )
        try:
            wkb = bytes.fromhex(self._factory.create_linestring(way))
        except (osmium.InvalidLocationError, RuntimeError):
            runs = groupby(way.nodes, lambda node: node.location.valid())
            lines = ([point for point, _ in groupby((n.lat, n.lon) for n in run)] for valid, run in runs if valid)
            return [np.array(line) for line in lines if len(line) > 1]
        return [np.frombuffer(wkb, np.float64, offset=_WKB_HEADER_BYTES).reshape(-1, 2)[:, ::-1]]


class _Shores:
    def __init__(self, reader: _Reader) -> None:
        self._reader = reader
        self.lines: dict[int, list[Matrix]] = {}

    def way(self, way: Way) -> None:
        self.lines[way.id] = self._reader.lines(way)


def _tags(thing: Node | Way | Relation) -> Tags:
    return {tag.k: tag.v for tag in thing.tags}


def _is_lake(tags: Tags) -> bool:
    return tags.get("natural") == "water" or tags.get("waterway") == "riverbank" or tags.get("landuse") == "reservoir"


def _landmark_kind(tags: Tags) -> str | None:
    kinds = (tags.get("place"), tags.get("amenity"))
    return next((kind for kind in kinds if kind in SETTLEMENTS or kind in AMENITIES), None) if "name" in tags else None


def _landmark(tags: Tags, kind: str, lat: float, lon: float) -> Landmark:
    others = {tags[key] for key in _OTHER_NAMES if key in tags} - {tags["name"]}
    return Landmark(tags["name"], kind, lat, lon, tuple(sorted(others)))
