// How each look of hub/incident/map_layers.py is drawn, on a grid of 32 by 32.
import { h } from "../dom.js";

const SQUARE = "M7 3h18a4 4 0 0 1 4 4v18a4 4 0 0 1-4 4H7a4 4 0 0 1-4-4V7a4 4 0 0 1 4-4z";
const CIRCLE = "M16 3a13 13 0 1 0 0 26 13 13 0 0 0 0-26z";
const DIAMOND = "M16 .5 31.5 16 16 31.5.5 16z";
const HEXAGON = "M9 3.5h14L30.5 16 23 28.5H9L1.5 16z";
const TRIANGLE = "M16 2 31 29H1z";
// These point at their position, so they do not hide the site that they stand at.
const FLAG = "M7 4h18a5 5 0 0 1 5 5v14a5 5 0 0 1-5 5h-4l-5 9-5-9H7a5 5 0 0 1-5-5V9a5 5 0 0 1 5-5z";
const DROP = "M16 37 6.5 24.9a13 13 0 1 1 19 0z";

const SYMBOLS = {
  warehouse: [SQUARE, "M8 23v-9l8-5 8 5v9M12 23v-7h8v7M12 19.5h8"],
  place: [CIRCLE, "M8.5 22 16 9l7.5 13zM16 17v5"],
  vehicle: [FLAG, "M7 19v-8h11v8zM18 13.5h4l3 3V19h-7M11 21.5h.1M21.5 21.5h.1"],
  responder: [DROP, "M16 9a3 3 0 1 0 0 6 3 3 0 0 0 0-6zM10.5 23a5.5 5 0 0 1 11 0"],
  team: [FLAG, "M9 20a7 8 0 0 1 14 0M7 20.5h18M16 11v5"],
  task: [HEXAGON, "M12 23V9h10l-2.5 4 2.5 4H12"],
  worksite: [DIAMOND, "M11 21V11h5l1 4 4 1v5z"],
  report: [SQUARE, "M9 10h14v10h-7l-4 3.5V20H9z"],
  device: [SQUARE, "M16 23v-7M12.5 18.5a5 5 0 1 1 7 0M9.5 21a9 9 0 0 1 0-11M22.5 21a9 9 0 0 0 0-11"],
  closure: [CIRCLE, "M9 15h14v2H9z"],
  warning: [TRIANGLE, "M16 12v8M16 24.5v.1"],
  pin: [DROP, "M16 13a3 3 0 1 0 0 6 3 3 0 0 0 0-6z"],
};
const SHAPES = {
  line: '<path class="shape line" d="M2 22 14 12l6 8 10-10"/>',
  dashes: '<path class="shape dashes" d="M1 16h30"/>',
  area: '<path class="shape area" d="m4 9 16-4 9 11-7 11-17-3z"/>',
};
const BADGES = {
  full: '<circle class="solid" r="4"/>',
  half: '<circle r="4"/><path class="solid" d="M0-4a4 4 0 0 0 0 8z"/>',
  empty: '<circle r="4"/>',
  check: '<path d="m-3.5 0 2.5 3 4.5-5.5"/>',
  alert: '<path d="M0-4v4.5M0 3.7v.1"/>',
  cross: '<path d="m-3-3 6 6m0-6-6 6"/>',
  question: '<path d="M-2.3-2A2.3 2.3 0 1 1 0 .5v.3M0 4v.1"/>',
  clock: '<path d="M0-4v4l3 2"/>',
  arrow: '<path d="M-4 0h7.5M.5-3l3 3-3 3"/>',
};

export const points = (look) => [FLAG, DROP].includes(SYMBOLS[look.symbol]?.[0]);

export function symbol(look) {
  const [outline, icon] = SYMBOLS[look.symbol] ?? SYMBOLS.pin;
  const badge = BADGES[look.badge];
  const holder = h("span", { class: `symbol tone-${look.tone ?? "info"}`, "aria-hidden": "true" });
  holder.innerHTML = `<svg viewBox="0 0 32 32">${
    SHAPES[look.symbol] ??
    `<path class="outline" d="${outline}"/>
     ${look.text ? '<text x="16" y="21"></text>' : `<path class="icon" d="${icon}"/>`}
     ${badge ? `<g class="badge" transform="translate(28 5)"><circle class="disc" r="7.5"/>${badge}</g>` : ""}`
  }</svg>`;
  holder.querySelector("text")?.append(look.text);
  return holder;
}

/** A count in a ring, which is shared out among the tones. `counts` maps looks to numbers. */
export function clusterSymbol(counts, number) {
  const total = [...counts.values()].reduce((sum, count) => sum + count);
  let turned = 0;
  const parts = [...counts].map(([look, count]) => {
    const from = turned;
    turned += count / total;
    return `var(--tone-${look.tone ?? "info"}) ${from}turn ${turned}turn`;
  });
  const ring = h("span", { class: "ring", "aria-hidden": "true" }, h("span", {}, number.toLocaleString()));
  ring.style.background = `conic-gradient(${parts.join()})`;
  // The worst state also shows as a badge, since the ring is only colour.
  if ([...counts.keys()].some((look) => look.tone === "bad")) ring.append(h("b", {}, "!"));
  return ring;
}
