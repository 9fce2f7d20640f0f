// Draws the tiles of hub/incident/roads/basemap.py: the hub's own map of roads and water.

const SIZE = 512;
const EXTENT = 2048;
const WATER = "#b5d5e8";
// From the bottom up: kind, width in pixels at zoom 15, fill, edge, dashes.
const LINES = [
  ["stream", 1.2, WATER],
  ["river", 3, WATER],
  ["ferry", 1.2, "#6f9fc0", null, [6, 5]],
  ["path", 1, "#c4bcae", null, [2, 3]],
  ["track", 1.5, "#b3a58d", null, [6, 3]],
  ["service", 2, "#fff", "#d2ccc2"],
  ["street", 3.5, "#fff", "#c6bfb3"],
  ["tertiary", 4.5, "#fff", "#b3ab9d"],
  ["secondary", 5, "#fdf3c8", "#c2b27a"],
  ["primary", 6, "#fbdfa6", "#c9a35c"],
  ["motorway", 7, "#f6c390", "#c48a52"],
];

/** Each tile keeps its `names`, which are drawn over all tiles at once so that none is cut in two. */
export function baseMap({ id, south, west, north, east }) {
  const bounds = L.latLngBounds([south, west], [north, east]).pad(0.5);
  const noWrap = east - west < 180; // else the map lies across the 180th meridian
  const layer = new L.GridLayer({ tileSize: SIZE, minZoom: 4, maxZoom: 20, bounds, noWrap, keepBuffer: 1 });
  layer.createTile = ({ x, y, z }, done) => {
    const canvas = document.createElement("canvas");
    canvas.width = canvas.height = SIZE * Math.min(devicePixelRatio, 2);
    fetch(`/map/tiles/${id}/${z - 1}/${x}/${y}`)
      .then((response) => (response.ok ? response.json() : Promise.reject(new Error(response.statusText))))
      .then((tile) => {
        draw(canvas, tile, z);
        Object.assign(canvas, { names: tile.names, zoom: z });
        done(null, canvas);
      })
      .catch((error) => done(error, canvas));
    return canvas;
  };
  layer.names = (zoom) =>
    [...layer.getContainer().querySelectorAll("canvas")].flatMap((canvas) =>
      canvas.zoom === zoom ? canvas.names : [],
    );
  return layer;
}

function draw(canvas, tile, zoom) {
  const pen = canvas.getContext("2d");
  const pixel = EXTENT / SIZE;
  const scale = pixel * Math.max(0.35, Math.min(3, 1.35 ** (zoom - 15)));
  pen.scale(canvas.width / EXTENT, canvas.width / EXTENT);
  pen.lineJoin = pen.lineCap = "round";
  pen.fillStyle = WATER;
  for (const rings of tile.water) pen.fill(path(rings), "evenodd");
  const stroke = (lines, colour, width, dashes = []) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: Math.max(width, 0.8 * pixel) });
    pen.setLineDash(dashes.map((length) => length * pixel));
    pen.stroke(lines);
  };
  const kinds = LINES.map(([kind, ...style]) => [path(tile.lines[kind] ?? []), ...style]);
  for (const [lines, width, fill, edge, dashes] of kinds) {
    if (edge) stroke(lines, edge, width * scale + 1.4 * pixel);
    else stroke(lines, fill, width * scale, dashes);
  }
  for (const [lines, width, fill, edge] of kinds) if (edge) stroke(lines, fill, width * scale);
}

function path(runs) {
  const lines = new Path2D();
  for (const run of runs) {
    lines.moveTo(run[0], run[1]);
    for (let i = 2; i < run.length; i += 2) lines.lineTo(run[i], run[i + 1]);
  }
  return lines;
}
