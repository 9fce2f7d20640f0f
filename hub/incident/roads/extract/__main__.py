"""Reads an extract in a process of its own, so that pages stay quick and the memory is given back afterwards.

Takes the extract, its name and the file to write. Prints lines of JSON: the percent done, or the cause of a failure.
"""

import json
import sys
from pathlib import Path

import msgspec

from hub.core.errors import AidlineError
from hub.incident.roads.extract import read_extract
from hub.incident.roads.stored import PackedMap

if __name__ == "__main__":
    source, name, target = sys.argv[1:]
    try:
        road_map = read_extract(Path(source), lambda done, total: print(int(95 * done / total), flush=True), name)
        Path(target).write_bytes(msgspec.msgpack.encode(PackedMap.of(road_map)))
    except (AidlineError, OSError) as error:
        print(json.dumps(str(error)))
