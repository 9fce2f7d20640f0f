// An area across the 180th meridian is drawn in one piece, with its western longitudes running on past 180.

const moved = new WeakMap();

export const eastward = ([lat, lon]) => [lat, lon < 0 ? lon + 360 : lon];

/** [lat, lon] of each marker and corner. */
export const pointsOf = (layers) =>
  layers.flatMap(({ markers = [], shapes = [] }) => [
    ...markers.map(({ lat, lon }) => [lat, lon]),
    ...shapes.flatMap(({ points }) => points),
  ]);

/** Whether the points lie nearer together by way of the 180th meridian. */
export function straddles(points) {
  let [east, west] = [Infinity, -Infinity];
  let [least, most] = [Infinity, -Infinity];
  for (const [, lon] of points) {
    if (lon >= 0) east = Math.min(east, lon);
    else west = Math.max(west, lon);
    [least, most] = [Math.min(least, lon), Math.max(most, lon)];
  }
  return least < 0 && most >= 0 && west + 360 - east < most - least;
}

/** The same copy for the same layer, so that an unchanged one is not drawn again. */
export function movedEast(layer) {
  if (!moved.has(layer)) {
    const markers = layer.markers?.map((marker) => ({ ...marker, lon: eastward([marker.lat, marker.lon])[1] }));
    const shapes = layer.shapes?.map((shape) => ({ ...shape, points: shape.points.map(eastward) }));
    moved.set(layer, { ...layer, markers, shapes });
  }
  return moved.get(layer);
}
