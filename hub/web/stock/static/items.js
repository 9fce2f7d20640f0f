// Suggests items in each field with list="item-choices". The list is fetched whole, so suggestions need no connection.
import { h } from "../dom.js";

const MOST_SHOWN = 50;
const FRESH_MS = 30_000;

const choices = document.body.appendChild(h("datalist", { id: "item-choices" }));
const folded = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
let items = [];
let fetchedAt = -Infinity;

async function update() {
  if (performance.now() - fetchedAt < FRESH_MS) return;
  fetchedAt = performance.now();
  const listed = await fetch("/scan/items").then((answer) => answer.ok && answer.json()).catch(() => null);
  if (listed) items = listed.map(([value, hint]) => ({ value, hint, text: folded(`${value} ${hint}`) }));
  else fetchedAt = -Infinity;
}

function offer(typed) {
  const words = folded(typed).split(/\s+/);
  const found = items.filter(({ text }) => words.every((word) => text.includes(word))).slice(0, MOST_SHOWN);
  // The browser filters again, by the exact letters of the value or the label.
  const label = ({ value, hint, text }) => (`${value} ${hint}`.toLowerCase().includes(typed.toLowerCase()) ? hint : text.trim());
  choices.replaceChildren(...found.map((item) => h("option", { value: item.value, label: label(item) || false })));
}

async function suggest({ target }) {
  if (target.getAttribute?.("list") !== choices.id) return;
  offer(target.value);
  await update();
  offer(target.value);
}

document.addEventListener("focusin", suggest);
document.addEventListener("input", suggest);
document.addEventListener("aidline:done", () => (fetchedAt = -Infinity)); // an item may have been added
if (document.getElementById("station")) update();
