// Wires up the parts that every page has.
import { showBookings } from "./booking_lists.js";
import { toast } from "./dom.js";
import { noteEdit, submit } from "./forms.js";
import { follow, refresh } from "./live.js";
import { forgetOthersPages } from "./offline.js";

function show(address) {
  history.replaceState(null, "", address);
  refresh().catch(() => location.reload());
}

// A live update may bring a page its first map.
function loadMaps() {
  if (document.querySelector("aid-map")) import("./roads/map.js");
  if (document.querySelector("aid-position")) import("./roads/picker.js");
}

document.addEventListener("aidline:changed", loadMaps);
document.addEventListener("submit", submit);
document.addEventListener("input", noteEdit);

let typing;
document.addEventListener("input", ({ target }) => {
  const table = target.dataset.filter;
  if (!table) return;
  clearTimeout(typing);
  typing = setTimeout(() => {
    const address = new URL(location);
    address.searchParams.set(`${table}_q`, target.value);
    address.searchParams.delete(`${table}_page`);
    show(address);
  }, 200);
});

document.addEventListener("change", ({ target }) => {
  if ("submit" in target.dataset) target.form.requestSubmit();
});

document.addEventListener("click", (event) => {
  const control = event.target.closest("[data-open], [data-close], [data-print], a[data-soft], #menu-button");
  if (!control) return;
  if ("open" in control.dataset) document.getElementById(control.dataset.open).showModal();
  else if ("close" in control.dataset) control.closest("dialog").close();
  else if ("print" in control.dataset) print();
  else if (control.id === "menu-button") control.ariaExpanded = String(control.ariaExpanded !== "true");
  else if (!event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    show(control.href);
  }
});

for (const select of document.querySelectorAll("select[data-own-zone]")) {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  if ([...select.options].some((option) => option.value === own)) select.value = own;
}
document.querySelector("dialog[data-opened]")?.showModal();
toast(sessionStorage.getItem("toast") || document.querySelector(".toast")?.textContent);
sessionStorage.removeItem("toast");
loadMaps();
follow();
showBookings();
forgetOthersPages();
