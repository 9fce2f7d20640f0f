// The warehouse page. A keyboard-type scanner works wherever the focus is, except in a dialog, the item and the lot.
import * as bookings from "../bookings.js";
import { Camera, codesIn } from "./camera.js";
import { followPledges } from "./pledges.js";
import { catchScans, isSeparator } from "./scanner.js";

const byId = (id) => document.getElementById(id);
const [station, handle, typed, format] = ["station", "handle", "typed", "format"].map(byId);
const code = byId("scan").elements.code;
const words = station.dataset;
const FORMAT = "aidline.scan.format";
const TONES = { good: [880], warn: [520, 520], bad: [200, 200, 200] };

let speaker;

function show(message, tone) {
  Object.assign(byId("result"), { textContent: message, className: `callout ${tone}` });
  const notes = TONES[tone] ?? [];
  if (!notes.length || navigator.userActivation?.hasBeenActive === false) return;
  navigator.vibrate?.(notes.flatMap(() => [70, 70]));
  speaker ??= new AudioContext();
  notes.forEach((frequency, index) => {
    const note = new OscillatorNode(speaker, { frequency });
    note.connect(new GainNode(speaker, { gain: 0.2 })).connect(speaker.destination);
    note.start(speaker.currentTime + index * 0.15);
    note.stop(speaker.currentTime + index * 0.15 + 0.1);
  });
}

let unanswered = null; // the label of the last booking, until the hub has answered or cannot be reached
let corrected = null; // the refused booking that is back in the form

document.addEventListener("aidline:bookings", ({ detail: { entry, answer, error, question } }) => {
  if (question) return ask(entry, question);
  if (entry) show((error ?? answer).message, error ? "bad" : (answer.tone ?? "good"));
  else if (unanswered && bookings.waiting().length) show(`${byId("bookings").dataset.kept} ${unanswered}`, "warn");
  unanswered = null;
  // It goes back into its form to be corrected, unless the next quantity is being typed.
  if (error && !entry.late && "quantity" in entry.body && !typed.elements.quantity.value) correct(entry);
  for (const note of document.querySelectorAll("[data-while-waiting]")) note.hidden = !bookings.waiting().length;
});

function ask(entry, question) {
  show(question, "warn");
  if (confirm(question)) {
    if (queue(entry.path, { ...entry.body, ask: false }, entry.label)) bookings.remove(entry);
    return;
  }
  unanswered = null;
  show(words.notBooked, "warn");
  if (typed.elements.quantity.value) return; // the next one is being typed, so this stays listed as not booked
  bookings.remove(entry);
  correct(entry);
  typed.elements.quantity.select();
}

function correct(entry) {
  choose(entry.body.mode);
  for (const field of station.querySelectorAll("#typed [name], #handle [data-mode] [name]")) field.value = entry.body[field.name] ?? "";
  typed.hidden = false;
  byId("type").ariaExpanded = "true";
  corrected = entry;
}

/** False if it could not be kept. */
function queue(path, body, label) {
  try {
    bookings.add(path, body, label);
  } catch {
    show(words.noRoom, "bad");
    return false;
  }
  unanswered = label;
  show(`${label} …`, "muted");
  return true;
}

function book(path, values, what) {
  const body = Object.fromEntries([...new FormData(handle), ...Object.entries(values)].filter(([, value]) => value !== ""));
  if (body.handed_out) body.handed_out = true;
  if (body.shipment) body.shipment = Number(body.shipment);
  return queue(path, body, `${handle.querySelector(":checked + span").textContent} ${what}${words.shipment && ` (${words.shipment})`}`);
}

// A step such as Finish loading must not overtake the scans that wait, and it can wait with them.
byId("main").addEventListener("submit", (event) => {
  const form = event.target;
  const connected = navigator.onLine && byId("offline").hidden && !bookings.waiting().length;
  if (connected || !form.closest("[data-queued]") || !form.getAttribute("action")) return;
  event.preventDefault();
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  const fields = [...new FormData(form, event.submitter)].filter(([name]) => !["_key", "csrf_token"].includes(name));
  const step = form.closest("dialog")?.ariaLabel ?? event.submitter.textContent;
  const path = form.getAttribute("action").replace("/api/v1", "");
  if (!queue(path, fields, `${step}${words.shipment && ` (${words.shipment})`}`)) return;
  delete form.dataset.edited;
  form.closest("dialog")?.close();
});

function followAddress() {
  const wanted = location.hash.slice(1);
  const entry = bookings.refused().find(({ key }) => wanted === `correct=${key}`);
  if (entry) correct(entry);
  else choose(wanted);
  if (wanted === "not-kept") show(words.notKept, "bad");
}

function followMode() {
  const mode = new FormData(handle).get("mode");
  for (const part of station.querySelectorAll("[data-mode]")) {
    part.hidden = !part.dataset.mode.split(" ").includes(mode);
    for (const field of part.querySelectorAll("[name]")) field.disabled = part.hidden;
  }
  // A reload must not quietly turn issuing into receiving.
  history.replaceState(null, "", `#${mode}`);
}

function choose(mode) {
  const choice = [...handle.querySelectorAll("[name=mode]")].find((radio) => radio.value === mode);
  if (choice) choice.checked = true;
  followMode();
  return choice;
}

function scanned(text, chosenFormat) {
  const [, command, number] = /^(?:\]\w\w)?AIDLINE:([A-Z_]+)(?::(\d+))?$/i.exec(text) ?? [];
  if (number) location.assign(`/scan?shipment=${number}`);
  else if (!command) book("/stock/scan", { code: text, format: chosenFormat }, text);
  else if (choose(command.toLowerCase())) show(handle.querySelector(":checked + span").textContent, "good");
  else show(words.noMode, "bad");
}

byId("scan").addEventListener("submit", (event) => {
  event.preventDefault();
  const text = code.value.trim();
  code.value = "";
  if (text) scanned(text, format.value);
});

typed.addEventListener("submit", (event) => {
  event.preventDefault();
  const values = Object.fromEntries(new FormData(typed));
  const item = typed.elements.namedItem("item").selectedOptions?.[0].textContent ?? values.item;
  if (values.damaged) values.damaged = Number(values.damaged);
  if (!book("/stock/book", { ...values, quantity: Number(values.quantity), ask: true }, `${values.quantity} × ${item}`)) return;
  // Other goods typed over it are no correction, so the refusal stays listed.
  const isCorrection = corrected && (corrected.body.item === values.item || corrected.body.quantity === Number(values.quantity));
  if (isCorrection) bookings.remove(corrected);
  corrected = null;
  typed.reset();
  document.activeElement.blur(); // so that the scanner's next code is not typed into this form
});

document.addEventListener("keydown", (event) => {
  if (event.target === code) {
    // Some scanners end a code with Tab.
    if (isSeparator(event)) code.value += "\x1d";
    else if (event.key === "Tab" && !event.shiftKey && code.value) byId("scan").requestSubmit();
    else return;
    event.preventDefault();
  } else if (/^\S$/.test(event.key) && !event.ctrlKey && !event.metaKey && !event.altKey) {
    if (!event.target.closest("dialog, textarea, #typed select, input:not([type=radio])")) code.focus({ preventScroll: true });
  }
});

for (const field of station.querySelectorAll("[name=note], [name=quantity], [name=damaged]")) {
  catchScans(field, (text) => scanned(text, format.value));
}

const camera = new Camera(byId("viewfinder"), (text) => scanned(text, "barcode"), (error) => void (byId("result").textContent !== error.message && show(error.message, "bad")));

function offerPhotos() {
  byId("camera").hidden = true;
  byId("take-photo").hidden = false;
}

byId("camera").addEventListener("click", async () => {
  try {
    await (camera.isOn ? camera.stop() : camera.start());
  } catch {
    camera.stop();
    offerPhotos();
    show(words.noCamera, "warn");
  }
  byId("camera").ariaPressed = String(camera.isOn);
});

byId("take-photo").addEventListener("click", () => byId("photo").click());
byId("photo").addEventListener("change", async ({ target }) => {
  try {
    const codes = await codesIn(await createImageBitmap(target.files[0]), 2000);
    if (codes.length === 1) scanned(codes[0], "barcode");
    else show(codes.length ? words.several : words.noCode, "bad");
  } catch (error) {
    show(error.status === undefined ? words.noCode : error.message, "bad");
  }
  target.value = "";
});

byId("type").addEventListener("click", ({ target }) => {
  typed.hidden = !typed.hidden;
  target.ariaExpanded = String(!typed.hidden);
  if (!typed.hidden) typed.elements.namedItem("item").focus();
});

handle.addEventListener("change", followMode);
handle.addEventListener("submit", (event) => {
  event.preventDefault();
  code.focus();
});
format.addEventListener("change", () => localStorage.setItem(FORMAT, format.value));

format.value = localStorage.getItem(FORMAT) ?? format.value;
if (handle.elements.pledge) followPledges(handle, typed, () => choose("receive"));
addEventListener("hashchange", followAddress);
followAddress();
if (!navigator.mediaDevices) offerPhotos(); // browsers give a live camera only over HTTPS
if (matchMedia("(pointer: fine)").matches) code.focus();
