// The open route between two points, kept up to date as a layer while the first of them moves.
import { get } from "../api.js";
import { _ } from "./words.js";

const AGAIN_MS = 20000;
const KEPT = "aidline.map.way";

export class Way {
  layers = [];
  #to = "";
  #askedAt = -Infinity;

  constructor(onNews) {
    this.onNews = onNews;
  }

  async follow(ends) {
    const to = String(ends?.[1] ?? "");
    if (to !== this.#to) this.#keep(to, kept(to));
    else if (performance.now() - this.#askedAt < AGAIN_MS) return;
    if (!ends) return;
    this.#askedAt = performance.now();
    const [[from_lat, from_lon], [to_lat, to_lon]] = ends;
    try {
      const { km, points } = await get("/map/route", { from_lat, from_lon, to_lat, to_lon });
      const shape = {
        id: "way",
        points,
        label: `${km.toLocaleString(document.documentElement.lang, { maximumFractionDigits: 1 })} km`,
        look: "way",
      };
      if (to === this.#to)
        this.#keep(to, [{ id: "way", looks: { way: { label: _("Open route"), symbol: "line" } }, shapes: [shape] }]);
    } catch (error) {
      // With no signal the last route is better than none. One that the hub knows to be shut is not.
      if (error.status === 404 && to === this.#to) this.#keep(to, []);
    }
  }

  #keep(to, layers) {
    [this.#to, this.layers] = [to, layers];
    if (to) localStorage.setItem(KEPT, JSON.stringify({ [to]: layers }));
    this.onNews();
  }
}

/** A phone may be restarted with no signal. */
const kept = (to) => JSON.parse(localStorage.getItem(KEPT))?.[to] ?? [];
