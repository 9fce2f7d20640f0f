// Calling /api/v1. A refusal throws with the hub's own words; `status` is 0 when the hub did not answer.

export class Refused extends Error {
  constructor(message, status, field) {
    super(message);
    Object.assign(this, { status, field });
  }
}

export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export function frameHeaders() {
  const token = document.querySelector("meta[name=csrf-token]")?.content;
  return {
    "Aidline-Language": document.documentElement.lang,
    ...(token && { "X-CSRFToken": token }),
    ...("phone" in document.documentElement.dataset && { "Aidline-Phone": "1" }),
  };
}

async function call(path, { headers, ...options }) {
  let response, answer;
  try {
    response = await fetch(`/api/v1${path}`, {
      ...options,
      headers: { Accept: "application/json", ...frameHeaders(), ...headers },
    });
    answer = await response.json();
  } catch {
    throw new Refused(document.getElementById("no-answer").textContent, 0);
  }
  if (!response.ok) throw new Refused(answer.error, response.status, answer.field);
  return answer;
}

export function get(path, query = {}, timeout = 15000) {
  const search = String(new URLSearchParams(query));
  return call(search ? `${path}?${search}` : path, { signal: AbortSignal.timeout(timeout) });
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
