// The phone app: shows the hub's last word, lets the user act on it at once, and keeps the two in step.
import { Refused, get, isLostConnection, post } from "../api.js";
import { h, toast } from "../dom.js";
import { soundIsOn } from "../sound.js";
import { card, drawMap } from "./cards.js";
import { codeForm, showOwnCode } from "./join.js";
import { keep, recall, words } from "./memory.js";
import { Outbox, foresee } from "./outbox.js";
import { canStayAwake, isRough, position, ring, stayAwake, track } from "./senses.js";
import { ask, roughly } from "./sheet.js";

const POLL_MS = 1000;
const WAIT_S = 5; // for news, at the hub. Short, so that a gap in the Wi-Fi is soon noticed.
const HERE_MS = 15000;
const DOUBLE_TAP_MS = 400;
const RING_AGAIN_MS = 10000;

let screen = recall("screen", null);
let link = "unknown"; // or "up", "down", "revoked", "faulty"
let fault = ""; // why, if it is faulty
let ringing = false; // for urgent work, until the phone is touched
let openId = null;
let untrusted = false;
let saidHereAt = -Infinity;
let steppedAt = -Infinity;
let syncing = false;
let hurried = false; // something has happened here since the last exchange began
let waiting = null; // aborts the request that waits for news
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
  syncNow();
  return true;
}

function askThenAct(form, entry, typed) {
  ask({ ...form, typed }, (values) => act({ ...entry, form, fixed: entry.values, values: [...entry.values, ...values] }));
}

function takeStep(assignment, step) {
  // The next stage's button appears under the same thumb.
  if (performance.now() - steppedAt < DOUBLE_TAP_MS) return;
  steppedAt = performance.now();
  const entry = { label: `${step.label}: ${assignment.title}`, action: step.action, values: Object.entries(step.values), assignment: assignment.id, then: step.then, sos: step.values.step === "help" };
  if (!step.fields?.length && step.look !== "danger") return act(entry);
  askThenAct({ title: entry.label, fields: step.fields, help: step.fields?.length ? "" : words.sure, submit: step.label }, entry);
}

function callForHelp() {
  const fields = [{ name: "note", label: words.sosNote, kind: "note" }];
  ask({ title: words.sosTitle, fields, submit: words.sosSend, look: "sos" }, (values) => {
    const { lat, lon, accuracy_m } = position() ?? {};
    const where = Object.entries({ lat, lon, accuracy_m }).filter(([, value]) => value != null);
    return act({ label: "SOS", action: "/phone/sos", values: [...values, ...where], sos: true });
  });
  draw(); // which starts to look for a position, also off duty
}

function switchDuty(on_duty, assignments) {
  const entry = { label: on_duty ? words.goOn : words.goOff, action: "/phone/duty", values: [["on_duty", on_duty]], you: { on_duty } };
  if (on_duty || !assignments.length) return act(entry);
  ask({ title: words.stillOpen, help: [...assignments.map(({ title }) => `• ${title}`), words.handOver], submit: words.goOff }, () => act(entry));
}

function editProfile(you) {
  const fields = [
    { name: "name", label: words.name, required: true },
    { name: "phone", label: words.number, kind: "tel" },
    { name: "skills", label: words.skills, kind: "several", choices: you.all_skills.map((value) => ({ value, label: value })) },
  ];
  const typed = [["name", you.name], ["phone", you.phone], ...you.skills.map((skill) => ["skills", skill])];
  const form = { title: words.profile, fields };
  ask({ ...form, typed }, (values) => {
    const [before, after] = [typed, values].map((pairs) => new URLSearchParams(pairs));
    const changed = fields.map(({ name }) => name).filter((name) => String(before.getAll(name)) !== String(after.getAll(name)));
    const pairs = changed.flatMap((name) => ["", ...after.getAll(name)].map((value) => [name, value]));
    return act({ label: words.profile, action: "/phone/profile", form, fixed: [], values: pairs, typed: values });
  });
}

const typedText = ({ form, values }) => form.fields?.filter(({ kind }) => kind === "note").map(({ name }) => new URLSearchParams(values).get(name)).filter(Boolean) ?? [];

function refusal(entry) {
  const forget = () => {
    outbox().remove(({ key }) => key === entry.key);
    draw();
  };
  const correct = () => ask({ ...entry.form, typed: entry.typed ?? entry.values }, (values) => {
    forget();
    return act({ ...entry, typed: values, values: [...entry.fixed, ...values] });
  });
  return h("div", { class: "callout bad stack" },
    h("p", {}, h("strong", {}, `${words.notApplied} ${entry.label}`), h("br"), entry.why),
    entry.form && entry.status === 409 && typedText(entry).map((text) => h("p", {}, `“${text}”`)),
    entry.form && entry.status !== 409 && h("button", { onclick: correct }, words.correct),
    h("button", { onclick: forget }, words.ok));
}

const dismiss = (ids) => () => act({ label: words.ok, action: "/notices/dismiss", values: ids.map((id) => ["notices", id]), seen: ids });

const notice = ({ id, text }) => h("div", { class: "callout warn notice" }, h("p", {}, text), h("button", { onclick: dismiss([id]) }, words.ok));

// A part is drawn again only when what it shows has changed, so that a button stays put under the thumb.
function part(id, shown, children) {
  if (drawn[id] === JSON.stringify(shown)) return;
  drawn[id] = JSON.stringify(shown);
  document.getElementById(id).replaceChildren(...h("div", {}, children()).childNodes);
}

function drawSignal(entries) {
  const unsent = entries.filter(({ state }) => state === "waiting");
  const labels = link === "up" ? [] : unsent.filter(({ seen }) => !seen).map(({ label }) => label);
  const help = unsent.some(({ sos }) => sos) ? "unsent" : link !== "revoked" && screen?.you.help;
  part("signal", [link, fault, labels, help], () => [
    help && h("p", { class: `callout help ${help === "answered" ? "good" : "bad"}` }, words.help[help]),
    link === "down" && h("p", { class: "callout warn" }, words.offline),
    link === "revoked" && h("p", { class: "callout bad" }, words.notJoined),
    fault && h("p", { class: "callout bad" }, `${words.fault} ${fault}`),
    labels.length > 0 && h("p", { class: "callout warn" }, `${words.waiting} ${labels.join(" · ")}`),
  ]);
}

const isNewAndUrgent = ({ urgent, under_way }) => Boolean(urgent) && !under_way;

function draw() {
  const entries = screen ? outbox().entries : [];
  const joined = Boolean(screen) && link !== "revoked";
  drawSignal(entries);
  document.getElementById("sos").hidden = !joined;
  if (!joined) {
    for (const id of ["message", "queue", "messages", "duty"]) part(id, null, () => []);
    return part("more", link, () => link === "revoked" && codeForm());
  }
  const { you, assignments } = foresee(screen, entries);
  assignments.sort((a, b) => isNewAndUrgent(b) - isNewAndUrgent(a));
  const refused = entries.filter(({ state }) => state === "refused");
  const open = assignments.find(({ id }) => id === openId) ?? assignments[0];
  const [awake, rough] = [recall("awake", true), isRough(position()) && roughly(position())];
  part("name", you.name, () => you.name);
  part("incident", you.incident, () => you.incident);
  part("duty", you.on_duty, () => h("span", { class: `badge ${you.on_duty ? "good" : "muted"}` }, you.on_duty ? words.onDuty : words.offDuty));
  // Only one message stands above the work.
  const messages = () => [...refused.map(refusal), ...you.notices.map(notice)];
  part("message", [refused, you.notices], () => messages().slice(0, 1));
  part("messages", [refused, you.notices], () => messages().length > 1 && [
    h("h2", {}, words.messages),
    messages().slice(1),
    you.notices.length > 1 && h("button", { onclick: dismiss(you.notices.map(({ id }) => id)) }, words.allRead),
  ]);
  part("queue", [assignments, open?.id, you.on_duty], () => queue(you, assignments, open));
  part("more", [you, untrusted, awake, assignments.map(({ title }) => title)], () => more(you, assignments, awake));
  // Last on the page: a line that goes at the first touch must move no button.
  part("hints", [rough, you.on_duty && !soundIsOn()], () => [
    rough && h("p", { class: "callout warn" }, rough),
    you.on_duty && !soundIsOn() && h("p", { class: "callout info" }, words.muted),
  ]);
  const needsHelp = Boolean(you.help || entries.some(({ sos, state }) => sos && state !== "refused") || document.querySelector("#sheet[open] .sos"));
  track((you.on_duty || needsHelp) && !document.hidden, (first) => {
    if (first) saidHereAt = -Infinity;
    draw();
  });
  stayAwake((you.on_duty || assignments.length > 0) && awake && !document.hidden);
  drawMap(open);
}

function queue(you, assignments, open) {
  if (!open) return h("p", { class: "empty" }, you.on_duty ? words.nothing : words.resting);
  const onOpen = (id) => () => {
    openId = id;
    draw();
  };
  return assignments.map((one, index) => [
    index === 1 && h("h2", {}, words.otherWork),
    card(one, one === open, { onOpen: onOpen(one.id), onStep: (step) => takeStep(one, step) }),
  ]);
}

function more(you, assignments, awake) {
  const keepAwake = ({ target }) => {
    keep("awake", target.checked);
    draw();
  };
  return [
    h("button", { class: you.on_duty ? "" : "primary large", onclick: () => switchDuty(!you.on_duty, assignments) }, you.on_duty ? words.goOff : words.goOn),
    you.forms.map((form) => h("button", { onclick: () => askThenAct(form, { label: form.title, action: form.action, values: [] }) }, form.title)),
    h("button", { onclick: () => editProfile(you) }, words.profile),
    navigator.standalone === false && h("button", { onclick: showOwnCode }, words.ownCode), // Safari on an iPhone
    canStayAwake && h("label", { class: "tick" }, h("input", { type: "checkbox", checked: awake, onchange: keepAwake }), words.awake),
    untrusted && h("p", { class: "callout warn" }, words.untrusted, " ", h("a", { href: "/trust" }, words.trust)),
    you.ntfy && h("p", {}, words.ntfy, " ", h("a", { href: you.ntfy }, h("code", {}, you.ntfy))),
  ];
}

// Work that was raised to urgent is news too.
const newsIn = ({ assignments, you }) => [...assignments.map(({ id, urgent }) => (urgent ? `urgent ${id}` : id)), ...you.notices.map(({ id }) => id)];

function adopt(fresh) {
  if (!fresh.you) return;
  const known = new Set(newsIn(screen ?? fresh));
  const news = newsIn(fresh).filter((id) => !known.has(id));
  if (news.length) ring();
  if (fresh.assignments.some((one) => isNewAndUrgent(one) && news.includes(`urgent ${one.id}`))) {
    [openId, ringing] = [null, true];
    steppedAt = performance.now(); // its button takes the place of the one that a thumb was about to press
    scrollTo(0, 0);
  }
  ringing &&= fresh.assignments.some(isNewAndUrgent);
  screen = fresh;
  try {
    keep("screen", screen);
  } catch {
    // With its storage full the app still works, until it is closed.
  }
}

async function waitForNews() {
  waiting = new AbortController();
  try {
    adopt(await get("/phone", { version: screen.version, wait: WAIT_S }, 1000 * WAIT_S + 6000, waiting));
  } catch (error) {
    if (!hurried) throw error;
  } finally {
    waiting = null;
  }
}

async function exchange() {
  const idle = link === "up" && !hurried && !outbox().entries.some(({ state }) => state !== "refused");
  hurried = false;
  if (idle) return waitForNews();
  // First who this phone is: a QR code may have made it someone else's since it last spoke.
  if (link !== "up") adopt(await get("/phone", {}, 8000));
  const hadForm = outbox().waiting.some(({ form }) => form);
  const answer = await outbox().send();
  if (answer && hadForm) toast(answer.message || words.sent);
  adopt(await get("/phone", { version: screen.version }, 8000));
  if (outbox().entries.some(({ state }) => state === "sent")) outbox().remove(({ state }) => state === "sent");
}

function tick() {
  if (link !== "up") return;
  if (performance.now() - saidHereAt > HERE_MS) {
    saidHereAt = performance.now();
    post("/phone/here", position() ?? {}, { key: null }).catch(() => {});
  }
  draw();
}

function syncNow() {
  hurried = true;
  waiting?.abort();
  sync();
}

async function sync() {
  if (syncing) return;
  syncing = true;
  clearTimeout(timer);
  const started = performance.now();
  try {
    await exchange();
    [link, fault] = ["up", ""];
  } catch (error) {
    link = isLostConnection(error) ? "down" : error.status === 401 ? "revoked" : "faulty";
    fault = link !== "faulty" ? "" : error instanceof Refused ? error.message : String(error);
  }
  syncing = false;
  const rest = hurried ? 0 : started + POLL_MS - performance.now();
  timer = setTimeout(sync, link !== "up" ? 3 * POLL_MS : outbox().waiting.length ? 0 : rest);
  try {
    draw();
  } catch (error) {
    fault = String(error);
    drawSignal([]);
    throw error;
  }
}

document.getElementById("sos").addEventListener("click", callForHelp);
addEventListener("pointerdown", () => (ringing = false));
setInterval(() => ringing && ring(), RING_AGAIN_MS);
setInterval(tick, POLL_MS);
addEventListener("online", syncNow);
addEventListener("offline", syncNow);
document.addEventListener("visibilitychange", syncNow);
navigator.storage?.persist?.();
navigator.serviceWorker?.register("/phone-worker.js", { scope: "/phone" }).catch((error) => {
  untrusted = error.name === "SecurityError";
  draw();
});
sync();
draw();
