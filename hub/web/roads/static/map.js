// <aid-map>: the one map. Its insides are in a shadow root, which live updates of the page leave alone.
//
// Attributes: label; live (ids of the hub's layers, or *); own (JSON layers); focus ("lat,lon"); size; search;
// remember (keeps the layer switches). Scripts set `layers`, `way` and `picking`, call `fit()`, and hear "pick".
import { h } from "../dom.js";
import { Background } from "./background.js";
import { Feed, keptBackground } from "./feed.js";
import { parsePoint } from "./helpers.js";
import { addMarkerKeys } from "./keyboard.js";
import { loadLeaflet, loadStyles } from "./leaflet.js";
import { Legend } from "./legend.js";
import { Lettering } from "./lettering.js";
import { eastward, movedEast, pointsOf, straddles } from "./meridian.js";
import { Popup } from "./popup.js";
import { searchBox } from "./search.js";
import { Things } from "./things.js";
import { Way } from "./way.js";
import { _, loadWords } from "./words.js";

const SWITCHES = "aidline.map.layers";
const STREET_ZOOM = 15;
const FOUND = { label: "", symbol: "pin", tone: "muted" };

class AidMap extends HTMLElement {
  static observedAttributes = ["own", "focus"];
  #own = [];
  #live = [];
  #found = [];
  #home = null;
  #picking = false;
  #acrossMeridian = false;
  // The view fits itself to the first things that arrive, and after that moves only when asked.
  #settled = false;
  #wanted = null;
  #starting;
  #map;
  #things;
  #legend;
  #popup;
  #lettering;
  #background;
  #feed = new Feed(
    this,
    () => this.getAttribute("live") ?? "",
    (background, layers) => this.#hear(background, layers),
  );
  #way = new Way(() => this.#draw());
  #resizes = new ResizeObserver(() => this.#resized());

  get layers() {
    return this.#own;
  }

  set layers(layers) {
    this.#own = layers.map((layer) => ({ ...layer }));
    this.#draw();
  }

  /** [from, to] as points, or null: draws the open route between them. */
  set way(ends) {
    this.#way.follow(ends);
  }

  /** While true, a click, or Enter for the middle of the map, sends "pick" with `detail.point`. */
  set picking(on) {
    this.#picking = on;
    this.#map?.getContainer().classList.toggle("picking", on);
    this.#map?.closePopup().doubleClickZoom[on ? "disable" : "enable"]();
  }

  /** Shows the map's own layers whole, or the hub's if it has none or is the full map. */
  fit() {
    this.#settled = false;
    this.#wanted = null;
    this.#settle();
  }

  /** Brings [lat, lon] into view, close enough to see streets. */
  look(point) {
    this.#settled = false;
    this.#wanted = point;
    this.#settle();
  }

  focus() {
    this.#map?.getContainer().focus({ preventScroll: true });
  }

  connectedCallback() {
    // A script may have set these before this module ran.
    for (const name of ["layers", "picking"].filter((each) => Object.hasOwn(this, each))) {
      const value = this[name];
      delete this[name];
      this[name] = value;
    }
    this.#resizes.observe(this);
    if (this.#map) this.#feed.start();
  }

  disconnectedCallback() {
    this.#feed.stop();
    this.#resizes.unobserve(this);
  }

  attributeChangedCallback(name, before, now) {
    if (before === now) return;
    if (name === "own") this.layers = JSON.parse(now ?? "[]");
    else if (parsePoint(now)) this.look(parsePoint(now));
  }

  async #start() {
    const root = this.attachShadow({ mode: "open" });
    try {
      [root.adoptedStyleSheets] = await Promise.all([loadStyles(), loadLeaflet(), loadWords()]);
    } catch {
      return root.append(h("p", {}, _("The map could not be loaded.")));
    }
    const canvas = h("div", { class: "canvas", role: "application", "aria-describedby": "keys" });
    const frame = h("div", { class: "frame" }, canvas);
    root.append(frame);
    canvas.ariaLabel = this.getAttribute("label") || _("Map");
    this.#build(canvas);
    const keys = h("p", { id: "keys" }, _("Arrow keys move, + and − zoom, Tab goes to the markers, Enter chooses."));
    if (this.hasAttribute("search")) frame.prepend(searchBox(this.#map, this.#things, (hit) => this.#goTo(hit)));
    frame.append(keys, this.#buttons(), this.#background.element);
    root.append(this.#legend.element);
    this.picking = this.#picking;
    this.#resizes.observe(canvas);
    this.#hear(keptBackground(), []);
    if (this.isConnected) this.#feed.start();
  }

  #build(canvas) {
    const whole = this.getAttribute("size") === "full";
    const options = { zoomControl: false, attributionControl: false, scrollWheelZoom: whole, trackResize: false };
    // Without the fade, a popup can be read from the moment that it takes the focus.
    const view = { center: [20, 0], zoom: 2, zoomSnap: 0.25, minZoom: 1, maxZoom: 19, fadeAnimation: false };
    const map = (this.#map = L.map(canvas, { ...options, ...view }));
    L.control.scale({ imperial: false }).addTo(map);
    this.#things = new Things(map, (thing, event) => this.#popup.open(thing, thing.data.points && event.latlng));
    this.#popup = new Popup(map, this.#things);
    this.#background = new Background(map, () => this.#lettering.redraw());
    this.#lettering = new Lettering(map, (zoom) => this.#background.names(zoom));
    const remembers = this.hasAttribute("remember");
    this.#legend = new Legend(JSON.parse((remembers && localStorage.getItem(SWITCHES)) || "{}"), () => {
      if (remembers) localStorage.setItem(SWITCHES, JSON.stringify(this.#legend.choices));
      this.#draw();
    });
    addMarkerKeys(map);
    // The wheel scrolls the page until the user turns to the map.
    if (!whole) map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    map.on("click", ({ latlng }) => this.#pick(latlng));
    for (const touch of ["pointerdown", "keydown", "wheel"]) {
      canvas.addEventListener(touch, () => (this.#settled ||= touch !== "wheel" || whole), { passive: true });
    }
    canvas.addEventListener(
      "keydown",
      (event) => event.key === "Enter" && event.target === canvas && this.#pick(map.getCenter()),
    );
  }

  #buttons() {
    const button = (label, sign, onclick) =>
      h("button", { type: "button", title: label, "aria-label": label, onclick }, sign);
    const zoom = (step) => {
      this.#settled = true;
      this.#map.setZoom(this.#map.getZoom() + step);
    };
    const whole = button(_("Show everything"), "", () => this.fit());
    whole.innerHTML =
      '<svg viewBox="0 0 16 16" aria-hidden="true"><path d="M2 6V2h4m4 0h4v4m0 4v4h-4m-4 0H2v-4"/></svg>';
    return h(
      "div",
      { class: "buttons" },
      button(_("Zoom in"), "+", () => zoom(1)),
      button(_("Zoom out"), "−", () => zoom(-1)),
      whole,
    );
  }

  #hear(background, layers) {
    if (background) this.#background.offer(background);
    this.#home = background?.home ?? this.#home;
    this.#live = layers;
    this.#draw();
  }

  #draw() {
    if (!this.#legend) return;
    const live = this.#live.filter((layer) => !this.#own.some((own) => own.id === layer.id));
    const layers = [...live, ...this.#own, ...this.#way.layers, ...this.#found];
    if (!this.#acrossMeridian && straddles(pointsOf(layers))) {
      this.#acrossMeridian = true;
      const { lat, lng } = this.#map.getCenter();
      if (this.#settled) this.#map.setView(eastward([lat, lng]), this.#map.getZoom(), { animate: false });
    }
    this.#settle();
    this.#legend.show(layers);
    this.#things.show(this.#shown(layers));
    this.#popup.refresh();
    this.#lettering.redraw();
  }

  #settle() {
    if (this.#settled || !this.#legend || !this.#map.getSize().x) return;
    const still = { animate: false };
    const own = this.getAttribute("size") === "full" ? [] : [...this.#own, ...this.#way.layers];
    const points = [own, this.#live].map((layers) => pointsOf(this.#shown(layers))).find((each) => each.length);
    const room = {
      paddingTopLeft: [30, this.hasAttribute("search") ? 84 : 46],
      paddingBottomRight: [this.clientWidth < this.#map.getSize().y ? 30 : 76, 40],
    };
    this.#settled = Boolean(this.#wanted ?? points);
    const wanted = this.#wanted && this.#acrossMeridian ? eastward(this.#wanted) : this.#wanted;
    if (wanted) this.#map.setView(wanted, Math.max(this.#map.getZoom(), STREET_ZOOM), still);
    else if (points) this.#map.fitBounds(points, { ...room, ...still, maxZoom: STREET_ZOOM });
    else if (this.#home) this.#map.fitBounds(this.#home, still);
  }

  #shown(layers) {
    const shown = layers.filter((layer) => this.#legend.isShown(layer));
    return this.#acrossMeridian ? shown.map(movedEast) : shown;
  }

  /** A map in a closed dialog costs nothing until it is opened. */
  #resized() {
    if (!this.clientWidth) return;
    this.#starting ??= this.#start();
    this.#map?.invalidateSize({ animate: false });
    this.#settle();
  }

  #pick(at) {
    if (!this.#picking) return;
    const { lat, lng } = at.wrap();
    const metres = this.#map.distance(at, this.#map.unproject(this.#map.project(at).add([1, 0])));
    this.dispatchEvent(
      new CustomEvent("pick", { detail: { point: [+lat.toFixed(6), +lng.toFixed(6)], metresPerPixel: metres } }),
    );
  }

  #goTo({ name, lat, lon, thing }) {
    const markers = thing || this.#picking ? [] : [{ id: "found", lat, lon, label: name, look: "found" }];
    this.#found = [{ id: "found", looks: { found: FOUND }, markers }];
    this.look([lat, lon]);
    this.#draw();
    this.focus();
    if (thing && !this.#picking) this.#things.reveal(thing, () => this.#popup.open(thing));
    this.dispatchEvent(new CustomEvent("found", { detail: { point: [lat, lon > 180 ? +(lon - 360).toFixed(6) : lon] } }));
  }
}

customElements.define("aid-map", AidMap);
