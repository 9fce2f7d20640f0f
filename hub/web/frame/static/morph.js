// Makes the page match a newer copy of itself while keeping focus, scroll and whatever the user is filling in.

const keyOf = (node) => node.getAttribute?.("id") ?? node.getAttribute?.("data-key") ?? null;
const kindOf = (node) => `${node.nodeName} ${node.getAttribute?.("action") ?? ""} ${node.getAttribute?.("name") ?? ""}`;
const IN_USE = "[data-keep], form[data-edited], form[aria-busy], dialog[open]";

export function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.matches(`${IN_USE}, input[name=_key], select:focus, [data-filter]:focus`)) return;
  // A focused list keeps its old value, so its form must keep the version that goes with that value.
  if (old.matches("form") && old.querySelector("[name=_version]") && old.querySelector("select:focus")) return;
  // Whether a <details> is open is the user's choice.
  const ours = (name) => !(name === "open" && old.nodeName === "DETAILS");
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name) && ours(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value && ours(name)) old.setAttribute(name, value);
  }
  morphChildren(old, fresh);
}

function morphChildren(old, fresh) {
  const waiting = new Map();
  const slot = (node) => `${kindOf(node)} ${keyOf(node)}`;
  for (const child of old.childNodes) {
    if (!waiting.has(slot(child))) waiting.set(slot(child), []);
    waiting.get(slot(child)).push(child);
  }
  const pairs = [...fresh.childNodes].map((child) => [waiting.get(slot(child))?.shift(), child]);
  const busy = (node) => node.matches?.("dialog[open]") || node.querySelector?.("dialog[open]");
  for (const gone of [...waiting.values()].flat()) if (!busy(gone)) gone.remove();

  // Moving a node would take its focus and close its dialog, so the others move around it.
  const fixed = (node) => node.contains(document.activeElement) || busy(node);
  let next = old.firstChild;
  for (const [kept, child] of pairs) {
    if (kept && (kept === next || fixed(kept))) next = kept.nextSibling;
    else old.insertBefore(kept ?? child, next);
    if (kept) morph(kept, child);
  }
}
