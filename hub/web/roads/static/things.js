// The markers and shapes on a map. Each update changes only what differs, so nothing flickers and focus stays.
import { h } from "../dom.js";
import { identity, same } from "./helpers.js";
import { clusterSymbol, points, symbol } from "./symbols.js";
import { _ } from "./words.js";

// All layers together draw no more markers than this one by one.
const MOST_SINGLE = 120;
const MOST_ON_TOP = 25;
// With more moves than this, it is quicker to build all clusters anew than to take each marker out of its own.
const MOST_MOVES = 200;
const GLIDE_MS = 1000;

export class Things {
  /** Each is {key, data, look, drawn, group}; `drawn` is Leaflet's marker or path. */
  all = new Map();
  #layers = new Map();
  #glides = new Set();

  constructor(map, onOpen) {
    this.map = map;
    this.onOpen = onOpen;
    this.single = L.layerGroup().addTo(map);
    this.clusters = L.markerClusterGroup({
      animate: false,
      maxClusterRadius: 64,
      showCoverageOnHover: false,
      iconCreateFunction: clusterIcon,
    }).addTo(map);
    map.on("zoomstart", () => this.#glides.forEach((glide) => glide.cancel()));
  }

  show(layers) {
    const changes = { added: [], removed: [], restyled: [], moved: [] };
    for (const id of this.#layers.keys()) {
      if (!layers.some((layer) => layer.id === id)) this.#update({ id, looks: {} }, this.single, changes);
    }
    const clustered = crowding(layers);
    for (const layer of layers) {
      const group = clustered.includes(layer) ? this.clusters : this.single;
      const shown = this.#layers.get(layer.id);
      if (shown?.layer !== layer || shown.group !== group) this.#update(layer, group, changes);
    }
    if (changes.removed.length) this.clusters.removeLayers(changes.removed);
    if (changes.moved.length) this.#moveClustered(changes.moved);
    if (changes.added.length) this.clusters.addLayers(changes.added);
    if (changes.restyled.length) this.clusters.refreshClusters(changes.restyled);
  }

  /** Zooms until a marker is out of its cluster. */
  reveal(thing, then) {
    if (thing.group === this.clusters) this.clusters.zoomToShowLayer(thing.drawn, then);
    else then();
  }

  #moveClustered(things) {
    const anew = things.length > MOST_MOVES;
    // Always in the same order, or the clusters would jump about.
    const markers = (anew ? [...this.all.values()].filter(({ group }) => group === this.clusters) : things).map(({ drawn }) => drawn);
    if (anew) this.clusters.clearLayers();
    else this.clusters.removeLayers(markers);
    for (const { drawn, data } of things) drawn.setLatLng([data.lat, data.lon]);
    this.clusters.addLayers(markers);
  }

  #update(layer, group, changes) {
    const { markers = [], shapes = [] } = layer;
    const keys = new Set();
    for (const data of [...markers, ...shapes]) {
      const key = JSON.stringify([layer.id, data.id, Boolean(data.points)]);
      const look = layer.looks[data.look] ?? { label: "", symbol: data.points ? "line" : "pin" };
      keys.add(key);
      if (data.points) this.#putShape(key, data, look);
      else this.#putMarker({ key, data, look, group, listed: Boolean(layer.title) }, markers.length, changes);
    }
    for (const key of this.#layers.get(layer.id)?.keys ?? []) {
      if (!keys.has(key)) this.#remove(key, changes);
    }
    this.#layers.set(layer.id, { layer, group, keys });
  }

  #remove(key, changes) {
    const { group, drawn } = this.all.get(key);
    if (group === this.clusters) changes.removed.push(drawn);
    else group.removeLayer(drawn);
    this.all.delete(key);
  }

  #add(thing) {
    thing.drawn.thing = thing;
    thing.drawn.on("click", (event) => this.onOpen(thing, event));
    this.all.set(thing.key, thing);
  }

  #putShape(key, data, look) {
    let thing = this.all.get(key);
    if (thing && !same(thing.look, look)) thing = this.#remove(key);
    if (thing) {
      if (!same(thing.data.points, data.points)) thing.drawn.setLatLngs(data.points);
      thing.data = data;
      return;
    }
    const style = { className: `shape ${look.symbol} tone-${look.tone ?? "info"}`, bubblingMouseEvents: false };
    const drawn = (look.symbol === "area" ? L.polygon : L.polyline)(data.points, style).addTo(this.single);
    if (look.symbol === "area") drawn.bringToBack();
    this.#add({ key, data, look, drawn, group: this.single });
  }

  #putMarker({ key, data, look, group, listed }, fellows, changes) {
    const zIndexOffset = height(look, fellows);
    let thing = this.all.get(key);
    const moved = thing && (thing.data.lat !== data.lat || thing.data.lon !== data.lon);
    if (thing && thing.group !== group) thing = this.#remove(key, changes);
    if (!thing) {
      thing = { key, data, look, group, listed };
      thing.drawn = L.marker([data.lat, data.lon], { icon: markerIcon(thing), keyboard: false, zIndexOffset });
      this.#add(thing);
      if (group === this.clusters) changes.added.push(thing.drawn);
      else group.addLayer(thing.drawn);
      return;
    }
    const restyled = thing.data.label !== data.label || !same(thing.look, look);
    Object.assign(thing, { data, look });
    if (thing.drawn.options.zIndexOffset !== zIndexOffset) thing.drawn.setZIndexOffset(zIndexOffset);
    if (restyled && thing.drawn.getElement()) paint(thing.drawn.getElement(), thing);
    if (moved && group === this.clusters) changes.moved.push(thing);
    else if (moved) this.#glide(thing);
    else if (restyled && group === this.clusters) changes.restyled.push(thing.drawn);
  }

  #glide(thing) {
    const element = thing.drawn.getElement();
    const from = getComputedStyle(element).transform;
    thing.drawn.setLatLng([thing.data.lat, thing.data.lon]);
    // A replay moves its marker many times a second, and must not lag behind.
    const duration = Math.min(GLIDE_MS, performance.now() - (thing.movedAt ?? 0));
    thing.movedAt = performance.now();
    if (matchMedia("(prefers-reduced-motion: reduce)").matches) return;
    const glide = element.animate({ transform: [from, element.style.transform] }, duration);
    this.#glides.add(glide);
    glide.onfinish = glide.oncancel = () => this.#glides.delete(glide);
  }
}

/** The layers to draw in clusters: the largest, until the rest fit. */
function crowding(layers) {
  const size = (layer) => layer.markers?.length ?? 0;
  let markers = 0;
  return [...layers].sort((a, b) => size(a) - size(b)).filter((layer) => (markers += size(layer)) > MOST_SINGLE);
}

/** Where markers overlap, what is in trouble lies on top. Warehouses lie over places, unless they would bury them. */
function height(look, fellows) {
  const warehouse = look.symbol !== "warehouse" ? 0 : fellows > MOST_ON_TOP ? -1 : 1;
  return 1000 * (warehouse + 2 * points(look) + 3 * (look.tone === "bad"));
}

/** Leaflet asks for an icon's element only when its marker comes into view. */
function icon(fill) {
  const createIcon = (old) =>
    fill(old ?? h("div", { class: "leaflet-marker-icon marker", role: "button", tabindex: -1 }));
  return { options: {}, createIcon, createShadow: () => null };
}

const markerIcon = (thing) => icon((element) => paint(element, thing));

function paint(element, thing) {
  const { data, look } = thing;
  element.classList.toggle("listed", thing.listed);
  element.classList.toggle("pointing", points(look));
  element.ariaLabel = element.title = [data.label, look.label].filter(Boolean).join(": ");
  element.replaceChildren(symbol(look), h("span", { class: "name", "aria-hidden": "true" }, data.label));
  return element;
}

function clusterIcon(cluster) {
  return icon((element) => {
    const [byLabel, sites] = [new Map(), new Set()];
    for (const { thing } of cluster.getAllChildMarkers()) {
      byLabel.set(thing.look.label, [thing.look, (byLabel.get(thing.look.label)?.[1] ?? 0) + 1]);
      sites.add(identity(thing));
    }
    const counts = [...byLabel.values()].sort(([a], [b]) => `${a.tone}`.localeCompare(b.tone));
    const words = counts.map(([look, count]) => `${look.label}: ${count}`).join(", ");
    element.classList.add("cluster");
    element.ariaLabel = element.title = `${words}. ${_("Zoom in")}`;
    element.replaceChildren(clusterSymbol(new Map(counts), sites.size));
    return element;
  });
}
