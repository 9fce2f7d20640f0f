"""Reads an OpenStreetMap extract into a road map."""

from pathlib import Path

from hub.core.errors import AidlineError
from hub.incident.roads.extract.features import read_features
from hub.incident.roads.extract.pbf import MAX_EXTRACT_MB, Progress
from hub.incident.roads.extract.stretches import build_network
from hub.incident.roads.extract.waters import build_waters
from hub.incident.roads.roadmap import RoadMap

__all__ = ["MAX_EXTRACT_MB", "read_extract"]


def read_extract(path: Path, progress: Progress = lambda done, total: None, name: str = "") -> RoadMap:
    """`name` stands for the file in errors, where its path would mean nothing to the user."""
    try:
        features = read_features(path, lambda done, total: progress(0.9 * done / total, 1))
        network = build_network(features)
    except AidlineError as error:
        raise AidlineError(f"{name or path}: {error}") from error
    road_map = RoadMap(network, *build_waters(features, network), features.landmarks)
    progress(1, 1)
    return road_map
