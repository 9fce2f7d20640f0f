// Shows and sounds unanswered calls for help on every page of the desk, also while its tab is hidden.
import { get } from "../api.js";
import { play, soundIsOn } from "../sound.js";

const EVERY_MS = 2000;
const SIREN = [960, 720, 960, 720];
const banner = document.getElementById("alarm");
const title = document.title;
let text = "";
let asking = false;
let ticker;

async function check() {
  if (text) play(SIREN, 0.3);
  if (asking) return;
  asking = true;
  // While the hub does not answer, an alarm goes on.
  text = await get("/help/alarm", {}, 8000).then((alarm) => alarm.text, () => text);
  asking = false;
  banner.hidden = !text;
  if (banner.querySelector("strong").textContent !== text) banner.querySelector("strong").textContent = text;
  banner.querySelector("small").hidden = !text || soundIsOn();
  document.title = text ? `SOS: ${text}` : title;
}

// Browsers slow a hidden page's timers to one a minute, but not a worker's.
function keepAwake() {
  ticker?.terminate();
  ticker = document.hidden ? Object.assign(new Worker("/static/help/ticker.js"), { onmessage: check }) : null;
}

document.addEventListener("visibilitychange", keepAwake);
setInterval(() => document.hidden || check(), EVERY_MS);
keepAwake();
check();
