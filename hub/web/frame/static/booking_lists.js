// Shows the bookings that wait on this device, and those that the hub refused, until someone dismisses each.
import { absentUsers, refused, remove, send, waiting, warned } from "./bookings.js";
import { h } from "./dom.js";

const box = document.getElementById("bookings");
const words = box?.dataset;
const time = (entry) => new Date(entry.at).toLocaleTimeString(document.documentElement.lang, { timeStyle: "short", hourCycle: "h23" });
const button = (label, onclick) => h("button", { type: "button", class: "small", onclick }, label);
const dismiss = (entry) => button(words.dismiss, () => remove(entry));

function correction(entry) {
  if (!("quantity" in entry.body)) return null;
  const page = entry.page ?? `/scan?${new URLSearchParams({ warehouse: entry.body.warehouse })}`;
  return h("a", { class: "button small", href: `${page}#correct=${entry.key}` }, words.correct);
}

function fill(id, entries, row) {
  const part = document.getElementById(id);
  const shown = JSON.stringify(entries);
  part.hidden = !entries.length;
  if (part.dataset.shown === shown) return; // or a retry would take the button from under a finger
  part.dataset.shown = shown;
  part.querySelector("ul").replaceChildren(...entries.map((entry) => h("li", { class: "row" }, row(entry))));
}

function draw() {
  const late = waiting().filter((entry) => entry.late);
  const text = (entry, more = "") => h("span", {}, `${time(entry)} · ${entry.label}${more && `: ${more}`}`);
  box.querySelector("summary").textContent = `${words.kept} ${late.length}`;
  fill("waiting", late, (entry) => [text(entry), !entry.sent && button(words.undo, () => remove(entry))]);
  fill("refused", refused(), (entry) => [text(entry, entry.error), correction(entry), dismiss(entry)]);
  fill("warned", warned(), (entry) => [text(entry, entry.warning), dismiss(entry)]);
  fill("absent", absentUsers(), (name) => name);
}

export function showBookings() {
  if (!box) return;
  document.addEventListener("aidline:bookings", draw);
  draw();
  send();
}
