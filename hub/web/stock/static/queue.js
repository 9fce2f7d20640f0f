// Bookings wait in the browser's storage until the hub has answered them, so a lost connection or a reload loses none.
// Each has a key of its own, so one that is sent twice, by a retry or by a second tab, is booked once.
import { newKey, post } from "../api.js";

const RETRY_MS = 3000;
const PATIENCE_MS = 10000;
const REFUSED = [400, 403, 404, 409, 413];

export class Queue {
  #prefix;
  #listener;
  #sending = false;
  #retry;

  // `listener` has answered(entry, answer), refused(entry, error) and waiting(entries).
  constructor(user, listener) {
    this.#prefix = `aidline.scan.1.${encodeURIComponent(user)}/`;
    this.#listener = listener;
    addEventListener("online", () => this.send());
  }

  /** Throws if the storage is full or switched off. */
  add(path, body, label) {
    const at = Math.max(Date.now(), (this.entries().at(-1)?.at ?? 0) + 1);
    this.#save({ key: newKey(), at, path, body, label });
    this.send();
  }

  entries({ refused = false } = {}) {
    return Object.keys(localStorage)
      .filter((name) => name.startsWith(this.#prefix))
      .map((name) => JSON.parse(localStorage.getItem(name)))
      .filter((entry) => Boolean(entry.error) === refused)
      .sort((a, b) => a.at - b.at);
  }

  remove(entry) {
    localStorage.removeItem(this.#prefix + entry.key);
  }

  async send() {
    if (this.#sending) return;
    this.#sending = true;
    clearTimeout(this.#retry);
    let entry;
    while ((entry = this.entries()[0]) && (await this.#deliver(entry)));
    this.#sending = false;
    this.#listener.waiting(this.entries());
    if (entry) this.#retry = setTimeout(() => this.send(), RETRY_MS);
  }

  async #deliver(entry) {
    const headers = { "Aidline-Waited-S": Math.floor((Date.now() - entry.at) / 1000) };
    try {
      const answer = await post(entry.path, entry.body, { key: entry.key, headers, signal: AbortSignal.timeout(PATIENCE_MS) });
      this.remove(entry);
      this.#listener.answered(entry, answer);
    } catch (error) {
      if (!REFUSED.includes(error.status)) return false;
      this.#save({ ...entry, error: error.message });
      this.#listener.refused(entry, error);
    }
    return true;
  }

  #save(entry) {
    localStorage.setItem(this.#prefix + entry.key, JSON.stringify(entry));
  }
}
