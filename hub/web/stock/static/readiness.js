// Makes the Scan page ready for a lost connection: itself, its files, the item list, and each shipment to load.
import { forget, keep } from "../offline.js";

const OWN_FRESH_MS = 10_000;
const OTHERS_FRESH_MS = 120_000;

const state = document.getElementById("readiness");
let busy = false;

const linked = () => JSON.parse(document.getElementById("offline-pages").dataset.addresses);

function files() {
  const loaded = performance.getEntriesByType("resource").map((entry) => new URL(entry.name).pathname);
  return [...new Set(loaded.filter((path) => path.startsWith("/static/")))];
}

async function prepare() {
  if (busy) return;
  busy = true;
  try {
    const [own, ...others] = linked();
    await keep(files(), Infinity);
    await keep([own], OWN_FRESH_MS);
    await keep(["/scan", "/scan/items", ...others], OTHERS_FRESH_MS);
    // Someone with several warehouses may still need the shipments of another.
    const hasLeft = (url) => url.searchParams.has("shipment") && !linked().includes(url.pathname + url.search);
    if (!state.dataset.several) await forget(hasLeft);
    state.textContent = state.dataset.ready;
  } catch {
    // No connection: what was kept before stays.
  }
  busy = false;
}

async function start() {
  try {
    await navigator.serviceWorker.register("/scan-worker.js", { scope: "/" });
    await navigator.serviceWorker.ready;
  } catch {
    // Browsers allow it only on this machine, or with a certificate that they trust.
    document.getElementById("untrusted").hidden = Boolean(navigator.serviceWorker?.controller);
    if (!navigator.serviceWorker?.controller) return;
  }
  navigator.storage?.persist?.();
  document.addEventListener("aidline:changed", prepare);
  prepare();
}

addEventListener("load", start);
