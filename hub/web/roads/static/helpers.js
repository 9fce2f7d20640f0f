export const same = (a, b) => a === b || JSON.stringify(a) === JSON.stringify(b);
import { get } from "../api.js";

/** [lat, lon] from text such as "21.17, 72.83", or null. */
export function parsePoint(text) {
  const match = /^\s*([-+]?\d+(?:\.\d+)?)[,;\s]+([-+]?\d+(?:\.\d+)?)\s*$/.exec(text ?? "");
  return match && Math.abs(match[1]) <= 90 && Math.abs(match[2]) <= 180 ? [+match[1], +match[2]] : null;
}

/** For all that `parsePoint` does not read, such as a map's link. It throws with the reason. */
export async function readPosition(text) {
  const { lat, lon } = await get("/map/position", { text: text.slice(0, 2000) });
  return [lat, lon];
}

/** The same for a site and for the flag on it. */
export const identity = ({ data }) => `${data.lat} ${data.lon} ${data.label}`;

export const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** Fills in a field as typing would, so that live updates leave its form alone. */
export function fill(field, value) {
  field.value = value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}
