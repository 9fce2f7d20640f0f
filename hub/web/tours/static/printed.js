// Tells the hub which sheets went to the print dialog. No browser says whether they then came out of a printer.
import { post } from "../api.js";

let told;

function tell() {
  const editions = document.getElementById("editions")?.dataset.editions;
  if (!editions || editions === told) return;
  told = editions;
  // If this is lost, the first page only offers the sheets again.
  post("/tours/printed", { editions: JSON.parse(editions) }).catch(() => (told = null));
}

addEventListener("beforeprint", tell);
// Some browsers fire no such event for the page's own button.
document.addEventListener("click", ({ target }) => target.closest("[data-print]") && tell(), { capture: true });
