// Keeps the app's page, files and the map tiles it has seen, so that it opens with no signal. The hub defines APP.

const FILES = `app-${APP.version}`;
const TILES = "tiles";
const MOST_TILES = 400;

addEventListener("install", (event) => {
  const requests = ["/phone", ...APP.files].map((path) => new Request(path, { cache: "no-cache" }));
  event.waitUntil(caches.open(FILES).then((cache) => cache.addAll(requests)).then(() => skipWaiting()));
});

addEventListener("activate", (event) => {
  const old = caches.keys().then((names) => names.filter((name) => name.startsWith("app-") && name !== FILES));
  event.waitUntil(old.then((names) => Promise.all(names.map((name) => caches.delete(name)))).then(() => clients.claim()));
});

addEventListener("fetch", (event) => {
  const { origin, pathname, search } = new URL(event.request.url);
  if (event.request.method !== "GET" || origin !== location.origin) return;
  if (pathname === "/phone") event.respondWith(page(event, search !== ""));
  else if (APP.files.includes(pathname)) event.respondWith(caches.match(pathname, { cacheName: FILES }).then((kept) => kept ?? fetch(event.request)));
  else if (/^\/map\/(tiles|pictures)\//.test(pathname)) event.respondWith(tile(event.request));
});

// The kept page comes first, since a weak signal is worse than none. Choosing a language needs the hub.
async function page(event, changesLanguage) {
  const cache = await caches.open(FILES);
  const kept = await cache.match("/phone");
  const fresh = fetch(event.request).then(async (response) => {
    if (response.ok) await cache.put("/phone", response.clone());
    return response;
  });
  event.waitUntil(fresh.catch(() => {}));
  return kept && !changesLanguage ? kept : fresh.catch(() => kept);
}

async function tile(request) {
  const cache = await caches.open(TILES);
  const kept = await cache.match(request);
  if (kept) return kept;
  const response = await fetch(request);
  if (response.ok) {
    await cache.put(request, response.clone());
    for (const oldest of (await cache.keys()).slice(0, -MOST_TILES)) await cache.delete(oldest);
  }
  return response;
}
