// The phone app: shows the hub's last word, lets the user act on it at once, and keeps the two in step.
import { get, post } from "../api.js";
import { h, toast } from "../dom.js";
import { card, drawMap } from "./cards.js";
import { keep, recall, words } from "./memory.js";
import { Outbox, foresee } from "./outbox.js";
import { position, ring, track } from "./senses.js";
import { ask } from "./sheet.js";

const POLL_MS = 1000;
const HERE_MS = 15000;
const DOUBLE_TAP_MS = 400;

let screen = recall("screen", null);
let link = "unknown"; // or "up", "down", "revoked"
let openId = null;
let untrusted = false;
let saidHereAt = -Infinity;
let steppedAt = -Infinity;
let syncing = false;
let timer;
const drawn = {};

const outbox = () => new Outbox(screen.you.id);

function act(entry) {
  try {
    outbox().add(entry);
  } catch {
    alert(words.full);
    return false;
  }
  if (entry.form && link !== "up") toast(words.kept);
  draw();
  sync();
  return true;
}

function askThenAct(form, entry, typed) {
  ask({ ...form, typed }, (values) => act({ ...entry, form, fixed: entry.values, values: [...entry.values, ...values] }));
}

function takeStep(assignment, step) {
  // The next stage's button appears under the same thumb.
  if (performance.now() - steppedAt < DOUBLE_TAP_MS) return;
  steppedAt = performance.now();
  const entry = { label: `${step.label}: ${assignment.title}`, action: step.action, values: Object.entries(step.values), assignment: assignment.id, then: step.then };
  if (!step.fields?.length && step.look !== "danger") return act(entry);
  askThenAct({ title: entry.label, fields: step.fields, help: step.fields?.length ? "" : words.sure, submit: step.label }, entry);
}

function editProfile(you) {
  const fields = [
    { name: "name", label: words.name, required: true },
    { name: "phone", label: words.number, kind: "tel" },
    { name: "skills", label: words.skills, kind: "several", choices: you.all_skills.map((value) => ({ value, label: value })) },
  ];
  const typed = [["name", you.name], ["phone", you.phone], ...you.skills.map((skill) => ["skills", skill])];
  askThenAct({ title: words.profile, fields }, { label: words.profile, action: "/phone/profile", values: [] }, typed);
}

function refusal(entry) {
  const forget = () => {
    outbox().remove(({ key }) => key === entry.key);
    draw();
  };
  const correct = () => ask({ ...entry.form, typed: entry.values }, (values) => {
    forget();
    return act({ ...entry, values: [...entry.fixed, ...values] });
  });
  return h("div", { class: "callout bad stack" },
    h("p", {}, h("strong", {}, `${words.notApplied} ${entry.label}`), h("br"), entry.why),
    entry.form && entry.status !== 409 && h("button", { onclick: correct }, words.correct),
    h("button", { onclick: forget }, words.ok));
}

function notice({ id, text }) {
  const seen = () => act({ label: words.ok, action: "/notices/dismiss", values: [["notices", id]], seen: id });
  return h("div", { class: "callout warn stack" }, h("p", {}, text), h("button", { onclick: seen }, words.ok));
}

// A part is drawn again only when what it shows has changed, so that a button stays put under the thumb.
function part(id, shown, children) {
  if (drawn[id] === JSON.stringify(shown)) return;
  drawn[id] = JSON.stringify(shown);
  document.getElementById(id).replaceChildren(...h("div", {}, children()).childNodes);
}

function draw() {
  const entries = screen ? outbox().entries : [];
  const waiting = link === "up" ? [] : entries.filter(({ state }) => state === "waiting").map(({ label }) => label);
  part("signal", [link, waiting], () => [
    link === "down" && h("p", { class: "callout warn" }, words.offline),
    link === "revoked" && h("p", { class: "callout bad" }, words.notJoined),
    waiting.length > 0 && h("p", { class: "callout warn" }, `${words.waiting} ${waiting.join(" · ")}`),
  ]);
  if (!screen || link === "revoked") return ["messages", "queue", "more", "duty"].forEach((id) => part(id, null, () => []));
  const { you, assignments } = foresee(screen, entries);
  const refused = entries.filter(({ state }) => state === "refused");
  const open = assignments.find(({ id }) => id === openId) ?? assignments[0];
  part("name", you.name, () => you.name);
  part("incident", you.incident, () => you.incident);
  part("duty", you.on_duty, () => h("span", { class: `badge ${you.on_duty ? "good" : "muted"}` }, you.on_duty ? words.onDuty : words.offDuty));
  part("messages", [refused, you.notices], () => [refused.map(refusal), you.notices.map(notice)]);
  part("queue", [assignments, open?.id, you.on_duty], () => queue(you, assignments, open));
  part("more", [you, untrusted], () => more(you));
  track(you.on_duty && !document.hidden, (first) => {
    if (first) saidHereAt = -Infinity;
    draw();
  });
  drawMap(open);
}

function queue(you, assignments, open) {
  if (!open) return h("p", { class: "empty" }, you.on_duty ? words.nothing : words.resting);
  const onOpen = (id) => () => {
    openId = id;
    draw();
  };
  return assignments.map((one, index) => [
    index === 1 && h("h2", {}, words.later),
    card(one, one === open, { onOpen: onOpen(one.id), onStep: (step) => takeStep(one, step) }),
  ]);
}

function more(you) {
  const [label, on_duty] = [you.on_duty ? words.goOff : words.goOn, !you.on_duty];
  const switchDuty = () => act({ label, action: "/phone/duty", values: [["on_duty", on_duty]], you: { on_duty } });
  return [
    h("button", { class: on_duty ? "primary large" : "", onclick: switchDuty }, label),
    you.forms.map((form) => h("button", { onclick: () => askThenAct(form, { label: form.title, action: form.action, values: [] }) }, form.title)),
    h("button", { onclick: () => editProfile(you) }, words.profile),
    untrusted && h("p", { class: "callout warn" }, words.untrusted, " ", h("a", { href: "/trust" }, words.trust)),
    you.ntfy && h("p", {}, words.ntfy, " ", h("a", { href: you.ntfy }, h("code", {}, you.ntfy))),
  ];
}

function adopt(fresh) {
  if (!fresh.you) return;
  const known = new Set(screen?.assignments.map(({ id }) => id).concat(screen.you.notices.map(({ id }) => id)));
  if (screen && [...fresh.assignments, ...fresh.you.notices].some(({ id }) => !known.has(id))) ring();
  screen = fresh;
  keep("screen", screen);
}

async function exchange() {
  // First who this phone is: a QR code may have made it someone else's since it last spoke.
  if (link !== "up") adopt(await get("/phone", {}, 8000));
  const hadForm = outbox().waiting.some(({ form }) => form);
  const answer = await outbox().send();
  if (answer && hadForm) toast(answer.message || words.sent);
  adopt(await get("/phone", { version: screen.version }, 8000));
  if (outbox().entries.some(({ state }) => state === "sent")) outbox().remove(({ state }) => state === "sent");
  if (performance.now() - saidHereAt > HERE_MS) {
    saidHereAt = performance.now();
    post("/phone/here", position() ?? {}, { key: null }).catch(() => {});
  }
}

async function sync() {
  if (syncing) return;
  syncing = true;
  clearTimeout(timer);
  const started = performance.now();
  try {
    await exchange();
    link = "up";
  } catch (error) {
    link = error.status === 401 ? "revoked" : "down";
  }
  syncing = false;
  // Phones wait out a busy hub here, and not in its queue, where they would hold up the coordinators' pages.
  const rest = POLL_MS + Math.min(4 * (performance.now() - started), POLL_MS / 2);
  timer = setTimeout(sync, link !== "up" ? 3 * POLL_MS : outbox().waiting.length ? 0 : rest);
  draw();
}

addEventListener("online", sync);
document.addEventListener("visibilitychange", sync);
navigator.storage?.persist?.();
navigator.serviceWorker?.register("/phone-worker.js", { scope: "/phone" }).catch((error) => {
  untrusted = error.name === "SecurityError";
  draw();
});
draw();
sync();
