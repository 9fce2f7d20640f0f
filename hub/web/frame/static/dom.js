// Building elements without HTML strings, so that users' text stays text.

export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child != null && child !== false && child !== ""));
  return element;
}

export function toast(message, tone = "") {
  if (!message) return;
  const toasts = document.getElementById("toasts");
  const note = h("p", { class: `toast ${tone}` }, message);
  toasts.replaceChildren(note);
  setTimeout(() => note.remove(), 4000 + 50 * message.length);
}
