// What the phone keeps through a reload or a flat battery. Read anew each time, as two tabs may share it.

const PREFIX = "aidline.1."; // the version of what is stored

export const recall = (name, otherwise) => JSON.parse(localStorage.getItem(PREFIX + name)) ?? otherwise;
export const keep = (name, value) => localStorage.setItem(PREFIX + name, JSON.stringify(value));
export const words = JSON.parse(document.getElementById("words").textContent);
