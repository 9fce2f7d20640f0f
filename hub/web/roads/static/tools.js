// The map page's tools. Each keeps its state in its form, so typing does all that clicking does.
import { get } from "../api.js";
import { fill, parsePoint } from "./helpers.js";
import "./map.js";

const REACH_PX = 25;
const LOOKS = {
  road: { label: "To be closed", symbol: "closure", tone: "warn" },
  stretch: { label: "To be closed", symbol: "dashes", tone: "warn" },
  corner: { label: "Corner", symbol: "pin", tone: "warn" },
  flood: { label: "To be marked", symbol: "area", tone: "warn" },
  start: { label: "From", symbol: "pin", text: "A" },
  end: { label: "To", symbol: "pin", text: "B" },
  route: { label: "Route", symbol: "line" },
};

const marker = (look, [lat, lon], id = look) => ({ id, lat, lon, label: "", look });
const shape = (look, points, id = look) => ({ id, points, label: LOOKS[look].label, look });
const lines = (field) => field.value.split(/[\n;]/).filter((line) => line.trim());
const duration = (minutes) =>
  minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${`${minutes % 60}`.padStart(2, "0")}`;

// `pick` puts a click into the form. `draft` gives what to draw and say for the form as it stands.
const TOOLS = {
  road: {
    async pick({ lat, lon }, { point, metresPerPixel }) {
      const within_m = Math.min(5000, Math.max(30, REACH_PX * metresPerPixel));
      const road = await get("/map/road", { lat: point[0], lon: point[1], within_m });
      [lat, lon].forEach((field, index) => fill(field, road.point[index]));
    },
    async draft({ lat, lon }) {
      const point = parsePoint(`${lat.value},${lon.value}`);
      if (!point) return {};
      const road = await get("/map/road", { lat: point[0], lon: point[1] });
      return {
        say: road.name,
        markers: [marker("road", point)],
        shapes: road.lines.map((line, id) => shape("stretch", line, id)),
      };
    },
  },
  flood: {
    pick: ({ outline }, { point }) => fill(outline, [...lines(outline), point.join(", ")].join("\n")),
    draft({ outline }) {
      const corners = lines(outline).map(parsePoint).filter(Boolean);
      return {
        say: corners.length > 2 && `${corners.length} corners. Add more, or mark the area.`,
        markers: corners.slice(-1).map((corner) => marker("corner", corner, corners.length)),
        shapes: corners.length > 1 ? [shape("flood", corners)] : [],
      };
    },
  },
  trip: {
    pick({ start, end }, { point }) {
      const second = start.value && !end.value;
      if (!second) end.value = "";
      fill(second ? end : start, point.join(", "));
    },
    async draft({ start, end }) {
      const [from, to] = [start, end].map((field) => parsePoint(field.value));
      const markers = [from && marker("start", from), to && marker("end", to)].filter(Boolean);
      if (!from || !to) return { markers };
      try {
        const trip = await get("/map/route", { from_lat: from[0], from_lon: from[1], to_lat: to[0], to_lon: to[1] });
        const say = `${trip.km.toFixed(1)} km, ${duration(Math.round(trip.minutes))}.\nFrom ${trip.basis}.`;
        return { say, markers, shapes: [shape("route", trip.points)] };
      } catch (error) {
        return { say: error.message, failed: true, markers };
      }
    },
  },
};

const map = document.getElementById("map");
const panels = document.getElementById("tools");
const pins = map.layers;
let [tool, drafts] = ["", 0];

const panel = () => document.getElementById(`tool-${tool}`);
const fields = () => panel().querySelector("form").elements;

function say(text, failed = false) {
  const status = panel().querySelector("[role=status]");
  status.textContent = text || status.dataset.help;
  status.classList.toggle("failed", failed);
}

async function redraw() {
  const mine = ++drafts;
  if (!tool) return void (map.layers = pins);
  const draft = await Promise.resolve(TOOLS[tool].draft(fields())).catch((error) => ({
    say: error.message,
    failed: true,
  }));
  if (mine !== drafts) return;
  say(draft.say, draft.failed);
  map.layers = [...pins, { id: "draft", looks: LOOKS, markers: draft.markers, shapes: draft.shapes }];
}

function choose(name) {
  const before = tool;
  panel()?.querySelector("form").reset();
  panel()?.querySelector(".form-error")?.remove();
  tool = name === before ? "" : name;
  for (const each of panels.children) each.hidden = each !== panel();
  for (const button of document.querySelectorAll("#tool-buttons button"))
    button.ariaPressed = String(button.dataset.tool === tool);
  map.picking = Boolean(tool);
  if (tool) map.focus();
  else document.querySelector(`#tool-buttons [data-tool=${before}]`).focus({ preventScroll: true });
  redraw();
}

document.addEventListener("click", ({ target }) => {
  if (target.dataset.tool !== undefined) choose(target.dataset.tool);
  if (target.id === "undo-corner") fill(fields().outline, lines(fields().outline).slice(0, -1).join("\n"));
});
document.addEventListener(
  "keydown",
  (event) => tool && event.key === "Escape" && !event.defaultPrevented && choose(""),
);
document.addEventListener("aidline:changed", () => tool === "trip" && redraw());
panels.addEventListener("input", redraw);
panels.addEventListener("aidline:done", () => tool && choose(""));
map.addEventListener("pick", async ({ detail }) => {
  try {
    await TOOLS[tool].pick(fields(), detail);
  } catch (error) {
    if (tool) say(error.message, true);
  }
});
