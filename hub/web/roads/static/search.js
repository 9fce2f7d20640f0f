// One box finds markers, street and place names, coordinates and links to maps.
import { get } from "../api.js";
import { h } from "../dom.js";
import { identity, parsePoint, readPosition } from "./helpers.js";
import { _ } from "./words.js";

const MOST_MARKERS = 4;
const PAUSE_MS = 200;
const fold = (text) =>
  text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();

/** `onChoose` gets {name, lat, lon}, with `thing` if a marker was chosen. */
export function searchBox(map, things, onChoose) {
  const label = _("Find a street or place");
  const input = h("input", {
    type: "search",
    placeholder: label,
    "aria-label": label,
    autocomplete: "off",
    maxlength: 2000,
  });
  const list = h("div", { class: "hits", "aria-live": "polite" });
  const box = h("div", { class: "search" }, input, list);
  let pause;

  const close = () => {
    clearTimeout(pause);
    list.replaceChildren();
  };
  const choose = (hit) => {
    input.value = hit.name;
    close();
    onChoose(hit);
  };
  const button = (hit) =>
    h("button", { type: "button", onclick: () => choose(hit) }, hit.name, h("small", {}, hit.detail));
  const search = async () => {
    clearTimeout(pause);
    const text = input.value.trim();
    const hits = text ? await find(text, map, things) : [];
    if (text !== input.value.trim()) return [];
    list.replaceChildren(
      ...(hits.length || !text ? hits.map(button) : [h("p", {}, _("Nothing on the map has that name."))]),
    );
    return hits;
  };

  input.addEventListener("input", (event) => {
    event.stopPropagation();
    clearTimeout(pause);
    pause = setTimeout(search, PAUSE_MS);
  });
  box.addEventListener("keydown", async (event) => {
    const stops = [input, ...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops[stops.indexOf(event.target) + step]?.focus();
    } else if (event.key === "Escape" && list.children.length) {
      event.preventDefault();
      input.focus();
      close();
    } else if (event.key === "Enter" && event.target === input) {
      const [first] = await search();
      if (first) choose(first);
    }
  });
  map.on("click dragstart", close);
  return box;
}

async function find(text, map, things) {
  const point = parsePoint(text) ?? (/\d.*\d/.test(text) && (await readPosition(text).catch(() => null)));
  if (point) return [{ name: text, detail: "", lat: point[0], lon: point[1] }];
  const wanted = fold(text);
  const markers = [...things.all.values()]
    .filter(({ data }) => !data.points && fold(data.label).includes(wanted))
    .sort((a, b) => a.data.label.length - b.data.label.length)
    .slice(0, MOST_MARKERS)
    .filter((thing, index, all) => all.findIndex((other) => identity(other) === identity(thing)) === index)
    .map((thing) => ({
      name: thing.data.label,
      detail: thing.look.label,
      lat: thing.data.lat,
      lon: thing.data.lon,
      thing,
    }));
  const { lat, lng: lon } = map.getCenter().wrap();
  // With the hub out of reach, the markers are still worth offering.
  return [...markers, ...(await get("/map/names", { text, lat, lon }).catch(() => []))];
}
