// Suggests items in each field with list="item-choices". A catalogue is too long to send with every page.
import { get } from "../api.js";
import { h } from "../dom.js";

const choices = document.body.appendChild(h("datalist", { id: "item-choices" }));
let latest = 0;

async function suggest({ target }) {
  if (target.getAttribute?.("list") !== choices.id) return;
  const mine = ++latest;
  const found = await get("/items", { q: target.value, per_page: 50 }).catch(() => null);
  if (!found || mine !== latest) return;
  const isUnique = ({ name }) => found.rows.filter((other) => other.name.toLowerCase() === name.toLowerCase()).length === 1;
  choices.replaceChildren(
    ...found.rows.map((item) => {
      const [value, label] = isUnique(item) ? [item.name, item.id] : [item.id, item.name];
      return h("option", { value, label: value.toLowerCase() !== label.toLowerCase() && label });
    }),
  );
}

document.addEventListener("focusin", suggest);
document.addEventListener("input", suggest);
