// Three-way merge of an edit form that the hub refused as stale: as it was opened, as it is filled in, and as it is now.

const isTick = (control) => control.type === "checkbox" || control.type === "radio";
const controlsOf = (form, name) => [...form.elements].filter((control) => control.name === name);
const recordOf = (form) => `${form.getAttribute("action")} ${form.elements._version?.value.split(".")[0]}`;

// A copy without what the user has typed.
function asOpened(form) {
  const copy = new DOMParser().parseFromString(form.outerHTML, "text/html").forms[0];
  for (const control of copy.querySelectorAll("[disabled]")) control.disabled = false;
  return copy;
}

const valueOf = (form, name) => JSON.stringify(new FormData(form).getAll(name));

function labelOf(control) {
  const label = isTick(control) && control.closest("fieldset.ticks")?.querySelector("legend");
  const own = control.closest("label");
  return (control.getAttribute("aria-label") ?? (label || own?.querySelector("span") || own)?.textContent ?? control.name).trim();
}

function inWords(controls) {
  const words = controls.map((control) => {
    if (isTick(control)) return control.checked ? `✓ ${control.closest("label").textContent.trim()}` : "";
    return control.selectedOptions?.[0]?.textContent.trim() ?? control.value;
  });
  return words.filter(Boolean).join(", ") || "–";
}

// The newer values become the form's defaults, and also its values unless the user has typed there.
function adopt(controls, newer, keepTyped) {
  for (const control of controls) {
    const twin = isTick(control) ? newer.find((one) => isTick(one) && one.value === control.value) : newer.find((one) => one.type === control.type);
    const [checked, value] = [control.checked, control.value];
    if (isTick(control)) {
      control.defaultChecked = Boolean(twin?.checked);
      control.checked = keepTyped ? checked : control.defaultChecked;
    } else if (twin) {
      if (control.options) control.replaceChildren(...[...twin.options].map((option) => option.cloneNode(true)));
      else control.defaultValue = twin.value;
      control.value = keepTyped ? value : twin.value;
    }
  }
}

// Gives the labels of the fields that took a newer value, and the `clashes`: those that both sides changed.
// Gives nothing if the page no longer has the form, or if the form cannot show the newer values.
export async function merge(form) {
  const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
  const fresh = [...page.forms].find((one) => recordOf(one) === recordOf(form));
  if (!fresh) return null;
  const opened = asOpened(form);
  const [taken, clashes] = [[], []];
  for (const name of new Set([...fresh.elements].map((control) => control.name))) {
    const [before, mine, theirs] = [opened, form, fresh].map((one) => valueOf(one, name));
    if (!name || name === "_key" || name === "_version" || theirs === before) continue;
    const [controls, newer] = [controlsOf(form, name), controlsOf(fresh, name)];
    const shown = newer.filter((control) => control.type !== "hidden");
    const typed = mine !== before;
    adopt(controls, newer, typed);
    if (!typed && valueOf(form, name) !== theirs) return null;
    if (!shown.length || mine === theirs) continue;
    if (typed) clashes.push({ controls, words: `${labelOf(shown[0])}: ${inWords(shown)}` });
    else taken.push(labelOf(shown[0]));
  }
  form.elements._version.value = fresh.elements._version.value;
  form.dispatchEvent(new Event("input", { bubbles: true }));
  return { taken, clashes };
}
