// Offers the receipts for each file that the hub has taken.
import { h } from "../dom.js";

document.addEventListener("aidline:done", ({ target, detail }) => {
  if (target.id !== "usb") return;
  const bytes = Uint8Array.from(atob(detail.receipts), (letter) => letter.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  const taken = document.getElementById("taken");
  const save = h("a", { class: "button", href, download: detail.receipts_name }, taken.dataset.save);
  const note = h("div", { class: `callout stack ${detail.whole ? "good" : "warn"}` }, h("p", {}, detail.message), h("p", {}, save));
  taken.prepend(note);
  save.focus();
});
