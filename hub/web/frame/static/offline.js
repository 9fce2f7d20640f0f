// Keeps pages and their files in the browser's cache, from which the service worker opens them with no connection.
const CACHE = "offline-pages";
const OWNER = "/offline-owner";

const user = document.getElementById("bookings")?.dataset.user;
const keptAt = new Map();

/** Keeps each address, unless this page did so within `freshMs`. */
export async function keep(addresses, freshMs) {
  const cache = await caches.open(CACHE);
  await cache.put(OWNER, new Response(user));
  for (const address of addresses) {
    if (performance.now() - (keptAt.get(address) ?? -Infinity) < freshMs) continue;
    const response = await fetch(address, { cache: "no-cache" });
    if (!response.ok || response.redirected) continue;
    await cache.put(address, response);
    keptAt.set(address, performance.now());
  }
}

export async function forget(isStale) {
  const cache = await caches.open(CACHE);
  for (const request of await cache.keys()) if (isStale(new URL(request.url))) await cache.delete(request);
}

/** Whoever signs out, or lets another sign in, leaves no pages behind. */
export async function forgetOthersPages() {
  if (user === undefined && location.pathname !== "/sign-in") return;
  const owner = await globalThis.caches?.match(OWNER).catch(() => null);
  if (owner && (await owner.text()) !== user) await caches.delete(CACHE);
}
