// The donation that is being received. The choice outlasts a reload, and ends when its note is finished.
import { h } from "../dom.js";

const FIELDS = ["pledge", "donor", "district"];

export function followPledges(handle, typed, startReceiving) {
  const { pledge, donor, district, warehouse } = handle.elements;
  const [details, storage] = [document.getElementById("gift"), `aidline.scan.gift.${warehouse.value}`];
  const offered = () => [...document.querySelectorAll("button[data-pledge]")];

  // A pledge that has just come in full stays chosen, so that one carton too many still has its donor.
  function listPledges(kept = { ...pledge.selectedOptions[0]?.dataset }) {
    const all = offered().map((button) => button.dataset);
    if (kept.pledge && !all.some((one) => one.pledge === kept.pledge)) all.push(kept);
    const option = (one) => h("option", { value: one.pledge, "data-pledge": one.pledge, "data-item": one.item, "data-label": one.label }, one.label);
    pledge.replaceChildren(pledge.options[0], ...all.map(option));
    pledge.value = kept.pledge ?? "";
    pledge.closest("label").hidden = !all.length;
  }

  function follow() {
    const chosen = { ...pledge.selectedOptions[0]?.dataset };
    document.getElementById("unpledged").hidden = Boolean(pledge.value);
    details.querySelector("summary span").textContent = chosen.label ?? [donor.value, district.value].filter(Boolean).join(", ");
    sessionStorage.setItem(storage, JSON.stringify({ chosen, donor: donor.value, district: district.value }));
  }

  function choose(id) {
    pledge.value = id;
    donor.value = district.value = "";
    if (pledge.value) typed.elements.namedItem("item").value = pledge.selectedOptions[0].dataset.item;
    follow();
  }

  function receive(id) {
    startReceiving();
    choose(id);
    details.open = true;
    details.scrollIntoView({ block: "nearest" });
  }

  details.addEventListener("input", ({ target }) => (target === pledge ? choose(pledge.value) : follow()));
  document.addEventListener("aidline:changed", () => document.activeElement !== pledge && listPledges());
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button[data-pledge]");
    if (button) receive(button.dataset.pledge);
  });
  document.addEventListener("submit", ({ target }) => target.closest("[data-receipt]") && choose(""), true);

  const before = JSON.parse(sessionStorage.getItem(storage) ?? "{}");
  listPledges(before.chosen ?? {});
  [donor.value, district.value] = [before.donor ?? "", before.district ?? ""];
  details.open = FIELDS.some((name) => handle.elements[name].value);
  follow();
  if (location.hash.startsWith("#pledge=")) receive(location.hash.slice("#pledge=".length));
}
