// Keeps a map up to date. The hub sends only the layers whose version the map does not have.
import { get } from "../api.js";

const LAYERS_MS = 1500;
const BACKGROUND_MS = 15000;
const SOON_MS = 300;
const KEPT = "aidline.map.offered";

/** The backgrounds last heard of, with which a phone out of reach still draws the tiles in its cache. */
export const keptBackground = () =>
  "phone" in document.documentElement.dataset && JSON.parse(localStorage.getItem(KEPT));

export class Feed {
  #known = new Map();
  #backgroundAt = -Infinity;
  #timer = null;
  #running = false;
  #asking = false;
  #hurry = () => this.#plan(SOON_MS);

  /** `wanted()` gives layer ids joined by commas: "*" for all, "" for none. */
  constructor(element, wanted, onNews) {
    Object.assign(this, { element, wanted, onNews });
  }

  start() {
    this.#running = true;
    document.addEventListener("aidline:done", this.#hurry);
    this.#plan(0);
  }

  stop() {
    this.#running = false;
    document.removeEventListener("aidline:done", this.#hurry);
    clearTimeout(this.#timer);
  }

  #plan(wait) {
    clearTimeout(this.#timer);
    if (this.#running && !this.#asking) this.#timer = setTimeout(() => this.#poll(), wait);
  }

  async #poll() {
    const started = performance.now();
    this.#asking = true;
    try {
      if (!document.hidden && this.element.clientWidth)
        this.onNews(...(await Promise.all([this.#background(), this.#layers()])));
    } finally {
      this.#asking = false;
      // A slow hub is asked less often.
      this.#plan(Math.min(BACKGROUND_MS, Math.max(LAYERS_MS, 3 * (performance.now() - started))));
    }
  }

  // A failure keeps what is drawn. The page itself says that the hub is out of reach.
  async #background() {
    if (performance.now() - this.#backgroundAt < BACKGROUND_MS) return null;
    const background = await get("/map/background").catch(() => null);
    if (!background) return null;
    this.#backgroundAt = performance.now();
    localStorage.setItem(KEPT, JSON.stringify(background));
    return background;
  }

  async #layers() {
    const ids = this.wanted();
    const news = ids
      ? await get("/map/layers", { ids, have: [...this.#known.keys()].join() }, 60000).catch(() => null)
      : [];
    if (news) this.#known = new Map(news.map(({ version, layer }) => [version, layer ?? this.#known.get(version)]));
    return [...this.#known.values()];
  }
}
