"""GeoJSON for what stands still, and GPX for what moves."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import groupby
from operator import itemgetter
from xml.sax.saxutils import escape

import msgspec

from hub.exchange.contents import Contents

_GAP_S = 600  # a longer silence is no straight drive, so the track has a gap there
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def geojson_chunks(tables: Iterable[Contents]) -> Iterator[bytes]:
    features = []
    for table in tables:
        for row in table.rows:
            properties = {"kind": table.kind.removesuffix("s")} | dict(zip(table.headings, row, strict=True))
            lat, lon = properties.pop("lat"), properties.pop("lon")
            point = None if lat is None else {"type": "Point", "coordinates": [lon, lat]}
            features.append({"type": "Feature", "geometry": point, "properties": properties})
    yield msgspec.json.encode({"type": "FeatureCollection", "features": features}) + b"\n"


def gpx_chunks(positions: Contents) -> Iterator[bytes]:
    yield b'<?xml version="1.0" encoding="UTF-8"?>\n'
    yield b'<gpx version="1.1" creator="Aidline" xmlns="http://www.topografix.com/GPX/1/1">\n'
    for (kind, name), fixes in groupby(positions.rows, itemgetter(0, 1)):
        lines = [f"<trk><name>{escape(_NOT_XML.sub('', name))}</name><type>{kind}</type><trkseg>\n"]
        last = None
        for _, _, at, lat, lon, *_ in fixes:
            if last is not None and at - last > _GAP_S:
                lines.append("</trkseg><trkseg>\n")
            last = at
            time = datetime.fromtimestamp(at, UTC).isoformat().replace("+00:00", "Z")
            # The schema has no exponents, and takes 180° east as 180° west.
            lines.append(f'<trkpt lat="{lat:.7f}" lon="{lon if lon < 180 else -180:.7f}"><time>{time}</time></trkpt>\n')
            if len(lines) >= 2000:
                yield "".join(lines).encode()
                lines.clear()
        yield ("".join(lines) + "</trkseg></trk>\n").encode()
    yield b"</gpx>\n"
