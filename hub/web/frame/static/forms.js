// Sends forms to the API without leaving the page. A form fires "aidline:done" with the answer as `detail`.
import { newKey, post } from "./api.js";
import { h, toast } from "./dom.js";
import { refresh } from "./live.js";

const API = "/api/v1";

export function noteEdit({ target }) {
  if (target.form?.getAttribute("method") === "post") target.form.dataset.edited = "";
}

export async function submit(event) {
  const form = event.target;
  const action = event.submitter?.getAttribute("formaction") ?? form.getAttribute("action");
  if (event.defaultPrevented || !action?.startsWith(API)) return;
  event.preventDefault();
  if (form.ariaBusy || (form.dataset.confirm && !confirm(form.dataset.confirm))) return;
  clearError(form);
  form.ariaBusy = "true";
  const key = form.querySelector("[name=_key]") ?? form.appendChild(h("input", { type: "hidden", name: "_key", value: newKey() }));
  let answer;
  try {
    answer = await send(form, () => post(action.slice(API.length), new FormData(form, event.submitter), { key: key.value }));
  } catch (error) {
    form.ariaBusy = null;
    return showError(form, error);
  }
  form.dispatchEvent(new CustomEvent("aidline:done", { bubbles: true, detail: answer }));
  if (answer.go && !answer.secret) return leave(answer);
  form.ariaBusy = null;
  delete form.dataset.edited;
  form.closest("dialog")?.close();
  if (answer.secret) showSecret(answer);
  else toast(answer.message);
  const typedAgain = () => "edited" in form.dataset;
  await refresh().catch(() => {});
  if (!typedAgain()) form.reset();
  // Until the page shows the result, a second click is a repeat.
  key.value = newKey();
}

// An edit form that has gone stale takes the newer values and is sent again, unless both sides changed one field.
async function send(form, attempt) {
  try {
    return await attempt();
  } catch (error) {
    const merged = error.field === "_version" && (await import("./merge.js").then(({ merge }) => merge(form)).catch(() => null));
    if (!merged) throw error;
    const { clash, taken } = form.elements._version.dataset;
    if (merged.clashes.length) {
      for (const { controls } of merged.clashes) controls.forEach((control) => (control.ariaInvalid = "true"));
      throw new Error([clash, ...merged.clashes.map(({ words }) => words)].join("\n"));
    }
    const answer = await attempt();
    return merged.taken.length ? { ...answer, message: `${answer.message}\n${taken} ${merged.taken.join(", ")}` } : answer;
  }
}

function leave({ message, go }) {
  sessionStorage.setItem("toast", message);
  location.assign(go);
}

export function clearError(form) {
  form.querySelector(".form-error")?.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
}

function showError(form, error) {
  if (form.classList.contains("inline") && !form.closest("dialog")) return toast(error.message, "bad");
  form.dataset.edited = "";
  const note = h("p", { class: "callout bad form-error", role: "alert" }, error.message);
  form.insertBefore(note, form.querySelector(":scope > button:last-of-type"));
  note.scrollIntoView({ block: "nearest" });
  const field = error.field && form.querySelector(`[name="${CSS.escape(error.field)}"]:not([type=hidden])`);
  if (field) {
    field.ariaInvalid = "true";
    field.focus();
  }
}

function showSecret({ message, secret, code, qr_image, filename, go }) {
  const dialog = document.getElementById("secret");
  const part = (name) => dialog.querySelector(`[data-part=${name}]`);
  const [image, text] = [dialog.querySelector("img"), dialog.querySelector("textarea")];
  dialog.querySelector("p").textContent = message;
  Object.assign(part("code"), { textContent: code ?? "", hidden: !code });
  image.hidden = !qr_image;
  if (qr_image) image.src = qr_image;
  text.value = secret;
  text.rows = Math.min(12, secret.split("\n").length + 1 + secret.length / 200);
  part("open").hidden = !/^https?:\/\/\S+$/.test(secret);
  if (!part("open").hidden) part("open").href = secret;
  part("save").hidden = !filename;
  if (filename) Object.assign(part("save"), { download: filename, href: URL.createObjectURL(new Blob([secret])) });
  part("copy").onclick = () => {
    text.select();
    navigator.clipboard?.writeText(secret);
  };
  dialog.onclose = () => go && location.assign(go);
  dialog.showModal();
}
