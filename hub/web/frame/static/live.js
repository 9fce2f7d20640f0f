// Keeps a page up to date. It asks for the change cursor often, and for the page only when that has moved.
// Scripts hear "aidline:changed" on the document after each update.
import { fetchText, get, isLostConnection, timeLimit } from "./api.js";
import { morph } from "./morph.js";

const POLL_MS = 400;
const AT_LEAST_EVERY_MS = 15000; // for ages, ETAs and whatever else changes by time alone

let cursor = document.body.dataset.cursor;
let refreshedAt = performance.now();
let latest = 0;

export async function refresh() {
  const mine = ++latest;
  const [response, text] = await fetchText(location.href, { signal: timeLimit(30000) });
  const fresh = new DOMParser().parseFromString(text, "text/html");
  if (mine !== latest) return;
  if (response.redirected || response.status === 404) return location.reload();
  if (!response.ok) throw new Error(`The hub answered ${response.status}.`);
  for (const part of document.querySelectorAll("#main, .side [data-live]")) morph(part, fresh.getElementById(part.id));
  cursor = fresh.body.dataset.cursor;
  refreshedAt = performance.now();
  document.dispatchEvent(new Event("aidline:changed"));
}

function showFault(error) {
  const banner = document.getElementById("offline");
  banner.dataset.lost ??= banner.textContent;
  const text = !error || isLostConnection(error) ? banner.dataset.lost : `${banner.dataset.fault} ${error.message}`;
  if (banner.textContent !== text) banner.textContent = text;
  banner.hidden = !error;
}

async function poll() {
  const started = performance.now();
  let fault = null;
  try {
    if (!document.hidden) {
      const changed = String((await get("/changes", {}, 8000)).cursor) !== cursor;
      if (changed || started - refreshedAt > AT_LEAST_EVERY_MS) await refresh();
    }
  } catch (error) {
    if (error.status === 401) return location.reload();
    fault = error;
  }
  showFault(fault);
  // A slow hub is asked less often.
  setTimeout(poll, Math.min(5000, Math.max(fault ? 1500 : POLL_MS, performance.now() - started)));
}

export function follow() {
  if (cursor !== undefined && document.getElementById("offline")) poll();
}
