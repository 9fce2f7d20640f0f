// What lies under the markers: the hub's road map, a tile file, online tiles, or a bare grid.
import { baseMap } from "./basemap.js";
import { h } from "../dom.js";
import { same } from "./helpers.js";
import { _ } from "./words.js";

const CHOICE = "aidline.map.background";

export class Background {
  #select = h("select", { "aria-label": _("Background"), onchange: () => this.#choose() });
  #credit = h("span", { class: "credit" });
  element = h("div", { class: "background" }, this.#select, this.#credit);
  #sources = [];
  #facts;
  #layer = null;

  constructor(map, onRedraw) {
    this.map = map;
    this.onRedraw = onRedraw;
    this.#select.hidden = true;
  }

  /** Null where there is no map at all. */
  names(zoom) {
    return this.#layer ? (this.#layer.names?.(zoom) ?? []) : null;
  }

  offer({ road_map: roads, road_map_credit: credit, tile_file: file, online }) {
    if (same(this.#facts, [roads, file, online])) return;
    this.#facts = [roads, file, online];
    // Online tiles come last: nobody is sent to the internet while the hub has a map of its own, unless they ask.
    this.#sources = [
      roads && { id: "roads", title: _("Road map"), credit, layer: () => baseMap(roads) },
      file && { id: "file", title: file.name, credit: file.credit, layer: () => pictures(file) },
      online && { id: "online", title: _("Online tiles"), credit: online.credit, layer: () => onlineTiles(online) },
    ].filter(Boolean);
    const chosen = localStorage.getItem(CHOICE);
    this.#select.replaceChildren(
      ...this.#sources.map(({ id, title }) => h("option", { value: id, selected: id === chosen }, title)),
    );
    this.#select.hidden = this.#sources.length < 2;
    this.#draw();
  }

  #choose() {
    localStorage.setItem(CHOICE, this.#select.value);
    this.#draw();
  }

  #draw() {
    const source = this.#sources.find(({ id }) => id === this.#select.value);
    this.#layer?.remove();
    this.#layer = source?.layer().on("load", this.onRedraw).addTo(this.map) ?? null;
    this.#credit.textContent = source?.credit ?? _("No road map is loaded");
    this.onRedraw();
  }
}

function pictures({ version, min_zoom: minZoom, max_zoom: maxNativeZoom }) {
  return L.tileLayer(`/map/pictures/${version}/{z}/{x}/{y}`, { minZoom, maxNativeZoom, maxZoom: 20, noWrap: true });
}

// Tile servers such as OpenStreetMap's refuse requests that name no site.
const onlineTiles = ({ url }) =>
  L.tileLayer(url, { maxNativeZoom: 19, maxZoom: 20, noWrap: true, referrerPolicy: "origin" });
