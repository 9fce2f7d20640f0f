// Calling /api/v1. A refusal throws with the hub's own words; `status` is 0 when the hub did not answer;
// `foreign` is then the status that something else gave in its place, such as a proxy or a Wi-Fi's sign-in page.

export class Refused extends Error {
  constructor(message, status, field, foreign) {
    super(message);
    Object.assign(this, { status, field, foreign });
  }
}

export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

// AbortSignal.timeout needs iOS 16 or Chrome 103.
export function timeLimit(ms, controller = new AbortController()) {
  setTimeout(() => controller.abort(), ms);
  return controller.signal;
}

export const isLostConnection = (error) => error instanceof Refused && error.status === 0 && !error.foreign;

export function frameHeaders() {
  const token = document.querySelector("meta[name=csrf-token]")?.content;
  return {
    "Aidline-Language": document.documentElement.lang,
    ...(token && { "X-CSRFToken": token }),
    ...("phone" in document.documentElement.dataset && { "Aidline-Phone": "1" }),
  };
}

export async function fetchText(address, options) {
  try {
    const response = await fetch(address, options);
    return [response, await response.text()];
  } catch {
    throw new Refused(document.getElementById("no-answer").textContent, 0);
  }
}

async function call(path, { headers, ...options }) {
  const sent = new Request(`/api/v1${path}`, { ...options, headers: { Accept: "application/json", ...frameHeaders(), ...headers } });
  const [response, text] = await fetchText(sent);
  let answer;
  try {
    answer = JSON.parse(text);
  } catch {
    throw new Refused(`${document.getElementById("no-answer").dataset.foreign} (HTTP ${response.status})`, 0, undefined, response.status);
  }
  if (!response.ok) throw new Refused(answer.error, response.status, answer.field);
  return answer;
}

export function get(path, query = {}, timeout = 15000, controller = undefined) {
  const search = String(new URLSearchParams(query));
  return call(search ? `${path}?${search}` : path, { signal: timeLimit(timeout, controller) });
}

// `body` is a plain object, FormData or URLSearchParams. Sending again with the same `key` changes nothing twice.
export function post(path, body = {}, { key = newKey(), headers = {}, signal } = {}) {
  const isForm = body instanceof FormData || body instanceof URLSearchParams;
  return call(path, {
    method: "POST",
    body: isForm ? body : JSON.stringify(body),
    headers: { ...(key && { "Idempotency-Key": key }), ...(!isForm && { "Content-Type": "application/json" }), ...headers },
    signal,
  });
}
