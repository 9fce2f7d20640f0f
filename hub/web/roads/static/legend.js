// A switch for each layer that holds something, and a key to the looks in use.
import { h } from "../dom.js";
import { same } from "./helpers.js";
import { symbol } from "./symbols.js";
import { _ } from "./words.js";

export class Legend {
  element = h("div", { class: "legend", role: "group", "aria-label": _("Layers") });
  #rows = new Map();

  /** `choices` maps layer ids to whether the user wants them. */
  constructor(choices, onSwitch) {
    this.choices = choices;
    this.onSwitch = onSwitch;
  }

  isShown(layer) {
    return this.choices[layer.id] ?? layer.shown ?? true;
  }

  show(layers) {
    const listed = layers.filter((layer) => layer.title && (layer.markers?.length || layer.shapes?.length));
    for (const [id, row] of this.#rows) {
      if (listed.some((layer) => layer.id === id)) continue;
      row.element.remove();
      this.#rows.delete(id);
    }
    listed.forEach((layer, index) => {
      if (!this.#rows.has(layer.id)) this.#addRow(layer, index);
      this.#fill(this.#rows.get(layer.id), layer);
    });
  }

  #addRow(layer, index) {
    const onchange = ({ target }) => {
      this.choices[layer.id] = target.checked;
      this.onSwitch();
    };
    const box = h("input", { type: "checkbox", checked: this.isShown(layer), onchange });
    const row = { title: h("span"), looks: h("ul") };
    row.element = h("div", { class: "layer" }, h("label", {}, box, row.title), row.looks);
    this.element.insertBefore(row.element, this.element.children[index] ?? null);
    this.#rows.set(layer.id, row);
  }

  #fill(row, layer) {
    if (row.layer === layer) return;
    const counts = new Map();
    for (const { look } of [...(layer.markers ?? []), ...(layer.shapes ?? [])])
      counts.set(look, (counts.get(look) ?? 0) + 1);
    const used = Object.entries(layer.looks).flatMap(([key, look]) =>
      counts.has(key) ? [[look, counts.get(key)]] : [],
    );
    row.title.textContent = _(layer.title);
    if (!same(row.used, used)) {
      const entry = ([look, count]) => h("li", {}, symbol(look), _(look.label), h("small", {}, count.toLocaleString()));
      row.looks.replaceChildren(...used.map(entry));
    }
    Object.assign(row, { layer, used });
  }
}
