// A warehouse's bookings wait in the browser's storage until the hub has answered them. Every page sends them.
// Each has an idempotency key, so one that is sent twice, by a retry or by a second tab, is booked once.
// The document hears "aidline:bookings" when the lists change, with the `entry` and any `answer`, `error` or `question`.
import { newKey, post } from "./api.js";

const STORAGE = "aidline.scan.1.";
const RETRY_MS = 3000;
const PATIENCE_MS = 10000;
const REFUSED = [400, 403, 404, 409, 413];

const user = document.getElementById("bookings")?.dataset.user;
const prefix = `${STORAGE}${encodeURIComponent(user)}/`;
let sending = false;
let retry;

function stored(start) {
  try {
    return Object.keys(localStorage).filter((name) => name.startsWith(start));
  } catch {
    return []; // storage is switched off
  }
}

const entries = () => stored(prefix).map((name) => JSON.parse(localStorage.getItem(name))).filter(Boolean).sort((a, b) => a.at - b.at);
const save = (entry) => localStorage.setItem(prefix + entry.key, JSON.stringify(entry));
const announce = (detail = {}) => document.dispatchEvent(new CustomEvent("aidline:bookings", { detail }));

export const waiting = () => entries().filter((entry) => !entry.error && !entry.warning);
export const refused = () => entries().filter((entry) => entry.error);
/** Booked late, with a warning that nobody was there to read. */
export const warned = () => entries().filter((entry) => entry.warning);

/** The other users who have left bookings on this device. Only they can send them. */
export function absentUsers() {
  const theirs = stored(STORAGE).filter((name) => !name.startsWith(prefix));
  return [...new Set(theirs.map((name) => decodeURIComponent(name.slice(STORAGE.length).split("/")[0])))];
}

/** `body` is an object, or a form's fields as pairs. Throws if the storage is full or switched off. */
export function add(path, body, label, key = newKey()) {
  const at = Math.max(Date.now(), (waiting().at(-1)?.at ?? 0) + 1);
  save({ key, at, path, body, label, page: location.pathname + location.search });
  send();
}

export function remove(entry) {
  localStorage.removeItem(prefix + entry.key);
  announce();
}

export async function send() {
  if (sending || user === undefined) return;
  sending = true;
  clearTimeout(retry);
  let entry;
  try {
    while ((entry = waiting()[0]) && (await deliver(entry)));
    for (const stuck of waiting()) if (!stuck.late) save({ ...stuck, late: true });
  } finally {
    sending = false;
    if (entry) retry = setTimeout(send, RETRY_MS);
  }
  announce();
}

async function deliver(entry) {
  const headers = {
    "Aidline-Waited-S": Math.floor((Date.now() - entry.at) / 1000),
    ...(entry.late && { "Aidline-Step": encodeURIComponent(entry.label) }),
  };
  const body = Array.isArray(entry.body) ? new URLSearchParams(entry.body) : entry.body;
  const patience = new AbortController();
  setTimeout(() => patience.abort(), PATIENCE_MS);
  // From here on the hub may have it, even if no answer comes, so it can no longer be withdrawn.
  if (navigator.onLine && !entry.sent) save((entry = { ...entry, sent: true }));
  try {
    const answer = await post(entry.path, body, { key: entry.key, headers, signal: patience.signal });
    if (answer.outcome === "question") return hold(entry, answer.message);
    if (entry.late && answer.tone && answer.tone !== "good") save({ ...entry, warning: answer.message });
    else localStorage.removeItem(prefix + entry.key);
    announce({ entry, answer });
  } catch (error) {
    if (error.field === "csrf_token") await renewToken().catch(() => {});
    if (error.field === "csrf_token" || !REFUSED.includes(error.status)) return false;
    save({ ...entry, error: error.message });
    announce({ entry, error });
  }
  return true;
}

// Nothing was booked. A booking that waited has nobody to answer for it, so it is sent again as it was typed.
function hold(entry, question) {
  save(entry.late ? { ...entry, body: { ...entry.body, ask: false } } : { ...entry, error: question });
  if (!entry.late) announce({ entry, question });
  return true;
}

// A page that was opened before the last sign-in has an old token, which is no reason to refuse its bookings.
async function renewToken() {
  const fresh = new DOMParser().parseFromString(await (await fetch("/account")).text(), "text/html");
  if (fresh.getElementById("bookings").dataset.user !== user) return;
  document.querySelector("meta[name=csrf-token]").content = fresh.querySelector("meta[name=csrf-token]").content;
}

addEventListener("online", send);
addEventListener("storage", ({ key }) => key?.startsWith(STORAGE) && announce());
