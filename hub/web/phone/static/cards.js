// An assignment as a card: what, where, with whom, and the buttons of its stage.
import "../roads/map.js";
import { h } from "../dom.js";
import { words } from "./memory.js";
import { isRough, position } from "./senses.js";

const LOOKS = { main: "primary large", plain: "", danger: "danger" };
const map = h("aid-map", { size: "small", label: words.destination, live: "closures" });
let mapped = null;

const pointOf = (assignment) => assignment.stages[assignment.stage].point ?? assignment.point;

// Only the `chosen` card has the map. An urgent one is never folded.
export function card(assignment, isChosen, { onOpen, onStep }) {
  const stage = assignment.stages[assignment.stage];
  const badges = h("p", { class: "row" },
    h("strong", {}, words[assignment.kind]),
    h("span", { class: "badge info" }, stage.label),
    assignment.urgent && h("span", { class: "badge bad" }, words.urgent));
  if (!isChosen && !assignment.urgent) return h("button", { class: "card closed", onclick: onOpen }, badges, h("span", {}, assignment.title));
  const point = pointOf(assignment);
  const button = (step) => h("button", { class: LOOKS[step.look ?? "plain"], onclick: () => onStep(step) }, step.label);
  return h("article", { class: `card open${assignment.urgent ? " urgent" : ""}` },
    badges,
    h("h2", {}, assignment.title),
    h("div", {}, assignment.details.map((line) => h("p", {}, line))),
    assignment.teammates.length > 0 && h("p", {}, `${words.with}: `, assignment.teammates.map(teammate)),
    h("div", { class: "steps" }, stage.steps.map(button), point && h("a", { class: "button", href: navigation(point) }, words.navigate)),
    point && isChosen && map);
}

const teammate = ({ name, phone }, index) => [index > 0 && ", ", phone ? h("a", { href: `tel:${phone.replace(/[^\d+]/g, "")}` }, name) : name];

// Both open the phone's own map app, which may have offline maps.
function navigation([lat, lon]) {
  return /iPhone|iPad/.test(navigator.userAgent) ? `maps://?daddr=${lat},${lon}` : `geo:${lat},${lon}?q=${lat},${lon}`;
}

export function drawMap(assignment) {
  const [point, here] = [assignment && pointOf(assignment), position()];
  if (!point) return;
  const looks = { goal: { label: words.destination, symbol: "pin", tone: "bad" }, you: { label: words.you, symbol: "responder", tone: "info" } };
  const markers = [{ id: "goal", lat: point[0], lon: point[1], label: assignment.title, look: "goal" }];
  if (here && !isRough(here)) markers.push({ id: "you", lat: here.lat, lon: here.lon, label: words.you, look: "you" });
  map.layers = [{ id: "assignment", title: "", looks, markers, shapes: [], shown: true }];
  map.way = here && !isRough(here) ? [[here.lat, here.lon], point] : null;
  const shown = `${point} ${markers.length}`;
  if (mapped !== shown) map.fit();
  mapped = shown;
}
