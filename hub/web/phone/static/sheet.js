// The form that slides up for a step or a report, drawn from the hub's description of its fields.
import "../roads/picker.js";
import { h } from "../dom.js";
import { words } from "./memory.js";
import { isRough, locate } from "./senses.js";

const sheet = document.getElementById("sheet");

// `help` is a sentence or a list of lines. `send` gets the values as pairs, and says whether they were kept. `typed` fills the form as it was sent before.
export function ask({ title, help, preview, fields = [], submit = words.send, look = "primary", typed = [] }, send) {
  const before = new URLSearchParams(typed);
  const onsubmit = (event) => {
    event.preventDefault();
    if (send([...new FormData(event.target)])) sheet.close();
  };
  sheet.replaceChildren(
    h("form", { class: "stack", onsubmit },
      h("h2", { id: "sheet-title", tabindex: -1, autofocus: true }, title),
      [help].flat().map((line) => line && h("p", {}, line)),
      fields.map((field) => (CONTROLS[field.kind] ?? typedIn)({ ...field, required: field.required || field.insists, value: before.get(field.name) ?? field.value }, before)),
      preview && h("output", { class: "callout info" }),
      h("button", { class: `${look} large` }, submit),
      h("button", { type: "button", onclick: () => sheet.close() }, words.cancel)),
  );
  sheet.showModal();
  if (preview) showPreview(sheet.querySelector("output"), preview);
}

async function showPreview(output, { module, data }) {
  const { preview } = await import(module).catch(() => ({}));
  if (!preview) return output.remove();
  const show = () => (output.textContent = preview(new FormData(output.form), data));
  output.form.addEventListener("input", show);
  show();
}

export const roughly = ({ accuracy_m }) => words.rough.replace("{metres}", Math.round(accuracy_m).toLocaleString(document.documentElement.lang));

const labelled = ({ label, help }, control) => h("label", { class: "field" }, h("span", {}, label), control, help && h("small", {}, help));

function typedIn(field) {
  const { name, value, required, most, kind } = field;
  const numeric = { type: "number", min: 0, max: most, step: kind === "number" ? 1 : "any", inputmode: kind === "number" ? "numeric" : "decimal" };
  const shape = kind === "number" || kind === "decimal" ? numeric : { type: kind ?? "text", maxlength: 200 };
  return labelled(field, h("input", { name, value, required, ...shape }));
}

function ticks({ name, label, required, choices = [], help }, type, isChosen) {
  const tick = (choice) => h("label", { class: "tick" }, h("input", { type, name, value: choice.value, required, checked: isChosen(choice.value) }), choice.label);
  return h("fieldset", { class: "ticks" }, h("legend", {}, label), choices.map(tick), help && h("small", {}, help));
}

function positionFields({ label, required }, before) {
  const box = (name, most) => h("input", { name, value: before.get(name), required, type: "number", step: "any", min: -most, max: most });
  const [lat, lon, note] = [box("lat", 90), box("lon", 180), h("small", { role: "status" })];
  async function fill(overTyped) {
    try {
      const here = await locate();
      note.textContent = isRough(here) ? roughly(here) : "";
      if (isRough(here) && !overTyped) return; // a team would be sent to that very spot
      if (overTyped || !(lat.value || lon.value)) [lat.value, lon.value] = [here.lat.toFixed(6), here.lon.toFixed(6)];
      lat.dispatchEvent(new Event("change", { bubbles: true }));
    } catch {
      note.textContent = words.noPosition;
    }
  }
  fill(false);
  return h("aid-position", {}, h("fieldset", { class: "stack" },
    h("legend", {}, label),
    h("aid-map", { size: "small", label, search: true, live: "closures" }),
    h("div", { class: "pair" }, labelled({ label: words.latitude }, lat), labelled({ label: words.longitude }, lon)),
    h("button", { type: "button", onclick: () => fill(true) }, words.locate),
    note));
}

const CONTROLS = {
  note: (field) => labelled(field, h("textarea", { name: field.name, required: field.required, maxlength: 2000, rows: 2 }, field.value)),
  choice: (field) => ticks(field, "radio", (value) => value === String(field.value)),
  several: (field, before) => ticks(field, "checkbox", (value) => before.getAll(field.name).includes(value)),
  "yes-no": (field) => {
    const choices = [{ value: "true", label: words.yes }, { value: "false", label: words.no }];
    return ticks({ ...field, choices }, "radio", (value) => value === String(field.value));
  },
  position: positionFields,
};
