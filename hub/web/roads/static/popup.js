// The one popup of a map. It follows its marker, and offers the markers that lie under it.
import { h } from "../dom.js";
import { same } from "./helpers.js";
import { _ } from "./words.js";

const NEAR_PX = 22;
const MOST_NEIGHBOURS = 8;

export class Popup {
  #thing = null;
  #shown = null;

  constructor(map, things) {
    this.map = map;
    this.things = things;
    this.content = h("div", { class: "popup", role: "group", tabindex: -1 });
    this.popup = L.popup({ closeButton: false, maxWidth: 260, maxHeight: 240, autoPanPadding: [56, 16] });
    this.popup.setContent(this.content).on("remove", () => (this.#thing = null));
    map.getContainer().addEventListener("keydown", (event) => this.#escape(event), true);
  }

  open(thing, at = thing.drawn.getLatLng()) {
    this.#thing = thing;
    this.#fill();
    const lift = thing.data.points ? 0 : thing.drawn.getElement()?.classList.contains("pointing") ? 30 : 10;
    Object.assign(this.popup.options, { offset: [0, -lift], autoPan: true });
    this.popup.setLatLng(at).openOn(this.map).update();
    // From here on the popup must not drag the view after a moving vehicle.
    this.popup.options.autoPan = false;
    this.content.focus({ preventScroll: true });
  }

  refresh() {
    if (!this.#thing) return;
    this.#thing = this.things.all.get(this.#thing.key);
    if (!this.#thing) return void this.popup.remove();
    const focused = this.content.matches(":focus-within");
    if (!same(this.#shown, this.#words())) this.#fill();
    const { lat, lon, points } = this.#thing.data;
    if (!points) this.popup.setLatLng([lat, lon]);
    if (focused && !this.content.matches(":focus-within")) this.content.focus({ preventScroll: true });
  }

  #words() {
    const { data, look } = this.#thing;
    return [data.label, _(look.label), data.details ?? [], data.url ?? ""];
  }

  #fill() {
    const [label, state, details, url] = (this.#shown = this.#words());
    const neighbours = this.#neighbours().map((other) => {
      const name = other.data.label === label ? other.look.label : other.data.label;
      return h("button", { type: "button", onclick: (event) => this.#switchTo(other, event) }, name);
    });
    this.content.ariaLabel = label;
    this.content.replaceChildren(
      h("strong", {}, /^\/(?![/\\])/.test(url) ? h("a", { href: url }, label) : label),
      h("p", { class: "state" }, state),
      ...details.map((line) => h("p", {}, line)),
      ...(neighbours.length ? [h("p", { class: "neighbours" }, _("Also here:"), ...neighbours)] : []),
      h("button", { type: "button", class: "close", "aria-label": _("Close"), onclick: () => this.#close() }, "×"),
    );
  }

  #switchTo(other, event) {
    // The button is about to be replaced, after which Leaflet would take its click for one on the map.
    event.stopPropagation();
    this.open(other);
  }

  #neighbours() {
    if (this.#thing.data.points) return [];
    const spot = (thing) => this.map.project([thing.data.lat, thing.data.lon]);
    const here = spot(this.#thing);
    return [...this.things.all.values()]
      .filter((other) => other !== this.#thing && !other.data.points && spot(other).distanceTo(here) < NEAR_PX)
      .slice(0, MOST_NEIGHBOURS);
  }

  #escape(event) {
    if (event.key !== "Escape" || !this.#thing) return;
    event.preventDefault();
    event.stopPropagation();
    this.#close();
  }

  #close() {
    const marker = this.#thing?.data.points ? null : this.#thing?.drawn.getElement();
    this.popup.remove();
    (marker ?? this.map.getContainer()).focus({ preventScroll: true });
  }
}
