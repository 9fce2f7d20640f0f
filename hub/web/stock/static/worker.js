// Opens the Scan page from the cache that offline.js fills, when the hub does not answer.
const CACHE = { cacheName: "offline-pages", ignoreVary: true };
const PATIENCE_MS = 4000;
// After one request has failed, the page's other files do not each wait their turn to fail.
const ASSUME_LOST_MS = 10000;

let lostAt = -Infinity;

addEventListener("install", () => skipWaiting());
addEventListener("activate", (event) => event.waitUntil(clients.claim()));

addEventListener("fetch", (event) => {
  const { request } = event;
  const { origin, pathname, searchParams } = new URL(request.url);
  if (request.method !== "GET" || origin !== location.origin) return;
  if (request.mode !== "navigate") {
    // The page asks with "no-cache" for what it is going to keep.
    if (/^\/(static|scan)\//.test(pathname) && request.cache !== "no-cache") event.respondWith(file(request));
  } else if (pathname === "/scan") {
    searchParams.delete("lang");
    event.respondWith(freshOrKept(request, `/scan${String(searchParams) && `?${searchParams}`}`).catch(startPage));
  } else if (pathname === "/") event.respondWith(fetch(request).catch(startPage));
});

async function file(request) {
  const kept = Date.now() - lostAt < ASSUME_LOST_MS && (await caches.match(request, CACHE));
  return kept || freshOrKept(request, request.url);
}

async function freshOrKept(request, address) {
  const fresh = fetch(request);
  const slow = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  const answer = await Promise.race([fresh.catch(() => {}), slow]);
  const lost = !answer || answer.status > 500;
  lostAt = lost ? Date.now() : -Infinity;
  return (lost && (await caches.match(address, CACHE))) || fresh;
}

// The page says that it is not the one asked for, or goods meant for a shipment would be booked as received.
async function startPage() {
  return (await caches.match("/scan", CACHE)) ? Response.redirect("/scan#not-kept") : Response.error();
}
