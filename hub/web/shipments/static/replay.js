// <aid-replay>: a vehicle's track, with a slider to go through it.
import { get } from "../api.js";
import "../roads/map.js";

const PLAY_S = 30; // however long the track is
const FRAME_MS = 100;
// A longer silence is shown as a jump, since nobody knows the way in between.
const JOINED_S = 120;
const LOOKS = {
  whole: { label: "Whole track", symbol: "dashes", tone: "muted" },
  driven: { label: "Driven so far", symbol: "line", tone: "info" },
  vehicle: { label: "At that time", symbol: "vehicle", tone: "info" },
};

customElements.define(
  "aid-replay",
  class extends HTMLElement {
    #fixes = [];
    #playing = null;

    connectedCallback() {
      const parts = ["form", "aid-map", ".player button", "[type=range]", "output", "[role=status]"];
      [this.form, this.map, this.button, this.slider, this.clock, this.status] = parts.map((part) => this.querySelector(part));
      const timeZone = this.getAttribute("zone");
      this.times = new Intl.DateTimeFormat("en-GB", { timeZone, day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", second: "2-digit" });
      this.form.onsubmit = (event) => (event.preventDefault(), this.#load());
      this.button.onclick = () => (this.#playing ? this.#pause() : this.#play());
      this.slider.oninput = () => (this.#pause(), this.#draw());
      this.#load();
    }

    disconnectedCallback() {
      this.#pause();
    }

    async #load() {
      this.#pause();
      let track;
      try {
        track = await get("/vehicles/track", { id: this.getAttribute("vehicle"), ...Object.fromEntries(new FormData(this.form)) });
      } catch (error) {
        this.status.textContent = error.message;
        return;
      }
      const fixes = (this.#fixes = track.positions);
      this.button.disabled = this.slider.disabled = fixes.length < 2;
      this.status.textContent = fixes.length
        ? `${track.km.toFixed(1)} km since ${this.times.format(fixes[0].at * 1000)}`
        : "No position in that time. Choose another, or leave both empty for the last day.";
      const span = fixes.length ? Math.ceil(fixes.at(-1).at - fixes[0].at) : 0;
      Object.assign(this.slider, { min: 0, max: span, value: span });
      this.#draw();
      this.map.fit();
    }

    #play() {
      const span = Number(this.slider.max);
      let position = Number(this.slider.value) % span;
      this.button.textContent = "Pause";
      this.#playing = setInterval(() => {
        this.slider.value = position += (span * FRAME_MS) / (PLAY_S * 1000);
        this.#draw();
        if (position >= span) this.#pause();
      }, FRAME_MS);
    }

    #pause() {
      clearInterval(this.#playing);
      this.#playing = null;
      this.button.textContent = "Play";
    }

    #draw() {
      const fixes = this.#fixes;
      if (!fixes.length) return void ((this.map.layers = []), (this.clock.value = ""));
      const at = fixes[0].at + Number(this.slider.value);
      const index = fixes.findLastIndex((fix) => fix.at <= at);
      const [last, next = last] = fixes.slice(index, index + 2);
      const share = next.at > last.at && next.at - last.at <= JOINED_S ? (at - last.at) / (next.at - last.at) : 0;
      const [lat, lon] = ["lat", "lon"].map((axis) => last[axis] + share * (next[axis] - last[axis]));
      const points = fixes.map((fix) => [fix.lat, fix.lon]);
      const label = this.getAttribute("name");
      const shapes = [
        { id: "whole", label, look: "whole", points },
        { id: "driven", label, look: "driven", points: [...points.slice(0, index + 1), [lat, lon]] },
      ];
      this.map.layers = [{ id: "track", title: "", looks: LOOKS, shapes, markers: [{ id: "vehicle", lat, lon, label, look: "vehicle" }] }];
      const speed = last.speed_kmh === null ? "" : `, ${Math.round(last.speed_kmh)} km/h`;
      this.slider.ariaValueText = this.clock.value = this.times.format(at * 1000) + speed;
    }
  },
);
