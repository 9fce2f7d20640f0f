// Decides which names there is room for: first those of markers, then those of the base map.
import { h } from "../dom.js";
import { overlap } from "./helpers.js";
import { markersInView } from "./keyboard.js";

const MOST_NAMED_MARKERS = 80;
const SETTLEMENTS = {
  city: "600 15px",
  town: "600 13px",
  island: "italic 12px",
  suburb: "12px",
  village: "12px",
  quarter: "11px",
  neighbourhood: "11px",
  hamlet: "11px",
  locality: "italic 11px",
};
const ORDER = [...Object.keys(SETTLEMENTS), "hospital", "road"];

export class Lettering {
  #canvas = h("canvas", { class: "leaflet-zoom-hide" });
  #planned = false;

  /** `baseNames(zoom)` gives the base map's names; null stands for no map, and gets a grid of degrees. */
  constructor(map, baseNames) {
    this.map = map;
    this.baseNames = baseNames;
    map.createPane("names").append(this.#canvas);
    map.on("moveend resize", () => this.redraw());
  }

  redraw() {
    if (this.#planned) return;
    this.#planned = true;
    requestAnimationFrame(() => {
      this.#planned = false;
      if (this.map.getContainer().isConnected) this.#draw(this.#nameMarkers());
    });
  }

  /** Returns the boxes that are taken, in the map's pixels. */
  #nameMarkers() {
    const frame = this.map.getContainer().getBoundingClientRect();
    const markers = markersInView(this.map.getContainer()).sort((a, b) => b.style.zIndex - a.style.zIndex);
    const controls = this.map
      .getContainer()
      .parentNode.querySelectorAll(".buttons, .search input, .background, .leaflet-control");
    const taken = [...markers, ...controls].map((element) => element.getBoundingClientRect());
    const names = markers.length > MOST_NAMED_MARKERS ? [] : markers.map((marker) => marker.querySelector(".name"));
    const sides = names.map((name, index) => {
      const { left, right, top, bottom } = taken[index];
      const [width, level] = [(name?.offsetWidth ?? Infinity) + 2, { top: top + 7, bottom: bottom - 7 }];
      const places = {
        right: { ...level, left: right, right: right + width },
        left: { ...level, left: left - width, right: left },
      };
      const [side, box] = Object.entries(places).find(
        ([, box]) => box.left > frame.left && box.right < frame.right && !taken.some((other) => overlap(box, other)),
      ) ?? [""];
      if (box) taken.push(box);
      return side;
    });
    markers.forEach((marker, index) => (marker.dataset.named = sides[index] ?? ""));
    return taken.map(({ left, right, top, bottom }) => ({
      left: left - frame.x,
      right: right - frame.x,
      top: top - frame.y,
      bottom: bottom - frame.y,
    }));
  }

  #draw(taken) {
    const { x: width, y: height } = this.map.getSize();
    Object.assign(this.#canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    this.#canvas.style.width = `${width}px`;
    L.DomUtil.setPosition(this.#canvas, this.map.containerPointToLayerPoint([0, 0]));
    const pen = this.#canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const names = this.baseNames(Math.round(this.map.getZoom()));
    if (names === null) return this.#drawGrid(pen, width, height);
    Object.assign(pen, {
      textAlign: "center",
      textBaseline: "middle",
      lineJoin: "round",
      lineWidth: 3,
      strokeStyle: "#fffffff0",
    });
    const rank = ([, kind]) => (ORDER.includes(kind) ? ORDER.indexOf(kind) : ORDER.length);
    for (const name of names.sort((a, b) => rank(a) - rank(b))) this.#drawName(pen, name, taken);
  }

  #drawName(pen, [text, kind, points], taken) {
    const [from, to = from] = points.map((point) => this.map.latLngToContainerPoint(point));
    const { x, y } = from.add(to).divideBy(2);
    const angle = from.equals(to) ? 0 : Math.atan((to.y - from.y) / (to.x - from.x));
    if (kind === "hospital") text = `✚ ${text}`;
    pen.font = `${SETTLEMENTS[kind] ?? (kind === "road" ? "11px" : "italic 11px")} system-ui, sans-serif`;
    const half = pen.measureText(text).width / 2;
    const [across, down] = [half * Math.cos(angle) + 6, half * Math.abs(Math.sin(angle)) + 9];
    const box = { left: x - across, right: x + across, top: y - down, bottom: y + down, text };
    const repeats = (other) => other.text === text && Math.hypot(other.left - box.left, other.top - box.top) < 250;
    if (taken.some((other) => overlap(box, other) || repeats(other))) return;
    taken.push(box);
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.fillStyle = kind === "hospital" ? "#8f3a3a" : "#57534b";
    pen.strokeText(text, 0, 0);
    pen.fillText(text, 0, 0);
    pen.restore();
  }

  #drawGrid(pen, width, height) {
    const view = this.map.getBounds();
    const rough = ((view.getEast() - view.getWest()) / width) * 130;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = [1, 2, 5, 10].map((times) => times * power).find((each) => each >= rough);
    if (!step) return;
    const degrees = (value) => `${value.toFixed(Math.max(0, -Math.floor(Math.log10(step))))}°`;
    const each = (low, high, act) => {
      for (let count = Math.ceil(low / step); count * step <= high; count++) act(count * step);
    };
    const line = (box, text, x, y) => {
      pen.fillStyle = "#dedad1";
      pen.fillRect(...box);
      pen.fillStyle = "#6b665c";
      pen.fillText(text, x, y);
    };
    pen.font = "10px system-ui, sans-serif";
    each(view.getWest(), view.getEast(), (lon) => {
      const { x } = this.map.latLngToContainerPoint([0, lon]);
      line([x, 0, 1, height], degrees(lon > 180 ? lon - 360 : lon), x + 4, height - 24);
    });
    each(Math.max(view.getSouth(), -85), Math.min(view.getNorth(), 85), (lat) => {
      const { y } = this.map.latLngToContainerPoint([lat, 0]);
      line([0, y, width, 1], degrees(lat), 4, y - 4);
    });
  }
}
