// <aid-position>: keeps two fields and a pin on a map in step. See position_picker in templates/roads/map.html.
import { fill, parsePoint, readPosition } from "./helpers.js";
import "./map.js";

const ROUGH_M = 200; // as in hub/incident/positions/recorder.py
const PIN = { label: "", symbol: "pin", tone: "bad" };

class AidPosition extends HTMLElement {
  #listening;
  #shown = "";

  connectedCallback() {
    this.#listening = new AbortController();
    const on = (target, type, act) => target?.addEventListener(type, act, { signal: this.#listening.signal });
    this.map = this.querySelector("aid-map");
    this.fields = [...this.querySelectorAll("input")];
    this.map.picking = true;
    on(this.map, "pick", ({ detail }) => this.#set(detail.point, { stay: true }));
    on(this.map, "found", ({ detail }) => this.#set(detail.point));
    on(this, "change", () => this.#show());
    on(this, "paste", (event) => this.#paste(event));
    on(this.querySelector("[data-locate]"), "click", () => this.#locate());
    on(this.closest("form"), "reset", () => setTimeout(() => this.#show()));
    on(document, "aidline:changed", () => this.#show());
    this.#show();
  }

  disconnectedCallback() {
    this.#listening.abort();
  }

  #set(point, options) {
    this.fields.forEach((field, index) => fill(field, point[index]));
    this.#say("");
    this.#show(options);
  }

  #show({ stay = false } = {}) {
    const text = this.fields.map((field) => field.value).join();
    if (text === this.#shown) return;
    const point = parsePoint(text);
    this.#shown = text;
    const markers = point ? [{ id: "pin", lat: point[0], lon: point[1], label: "", look: "pin" }] : [];
    this.map.layers = [
      { id: "picked", looks: { pin: { ...PIN, label: this.querySelector("legend").textContent } }, markers },
    ];
    if (point && !stay) this.map.look(point);
  }

  /** Maps and messages give both numbers in one piece, or as a link. */
  async #paste(event) {
    const text = event.clipboardData.getData("text").trim();
    if (!this.fields.includes(event.target) || /^[-+]?\d*[.,]?\d*$/.test(text)) return;
    event.preventDefault();
    try {
      this.#set(parsePoint(text) ?? (await readPosition(text)));
    } catch (error) {
      this.#say(error.message);
    }
  }

  #locate() {
    this.#say(this.dataset.looking);
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => {
        const point = [+coords.latitude.toFixed(6), +coords.longitude.toFixed(6)];
        if (coords.accuracy > ROUGH_M) this.#say(this.dataset.rough);
        else this.#set(point);
        this.map.look(point);
      },
      () => this.#say(this.dataset.lost),
      { enableHighAccuracy: true, timeout: 20000, maximumAge: 30000 },
    );
  }

  #say(text) {
    this.querySelector("[role=status]").textContent = text;
  }
}

customElements.define("aid-position", AidPosition);
