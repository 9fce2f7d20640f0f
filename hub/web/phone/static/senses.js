// The phone's own means: position, sound, vibration and the screen.
import { play } from "../sound.js";

const STALE_MS = 60000;
const ROUGH_M = 200; // as in hub/incident/positions/recorder.py
let watch = null;
let latest = null;
let wakeLock = null;

export function track(wanted, onChange) {
  if (wanted && watch === null && navigator.geolocation) {
    const note = (position) => {
      const first = !latest;
      latest = position;
      onChange(first);
    };
    watch = navigator.geolocation.watchPosition(note, () => {}, { enableHighAccuracy: true, maximumAge: 10000 });
  } else if (!wanted && watch !== null) {
    navigator.geolocation.clearWatch(watch);
    watch = latest = null;
  }
}

export function position() {
  if (!latest) return null;
  const { latitude: lat, longitude: lon, speed, heading, accuracy: accuracy_m } = latest.coords;
  // A phone that lies still gives no new position, and is still where it was.
  const moving = Date.now() - latest.timestamp < STALE_MS;
  return { lat, lon, accuracy_m, speed_kmh: moving && speed >= 0 && speed !== null ? speed * 3.6 : null, heading: (moving && heading) || null };
}

export const isRough = (here) => here?.accuracy_m > ROUGH_M;

// A locked phone may have been carried far, so what it knew is dropped, and asked for again when it is opened.
document.addEventListener("visibilitychange", () => document.hidden && track(false));

export function locate() {
  // While it is being watched, a phone that lies still may never answer another request.
  if (latest) return Promise.resolve(position());
  return new Promise((found, failed) => {
    if (!navigator.geolocation) return failed();
    const options = { enableHighAccuracy: true, maximumAge: 15000, timeout: 30000 };
    navigator.geolocation.getCurrentPosition(({ coords }) => found({ lat: coords.latitude, lon: coords.longitude, accuracy_m: coords.accuracy }), failed, options);
  });
}

export const canStayAwake = "wakeLock" in navigator;

// A phone that locks itself no longer rings. The browser drops the lock whenever the app is hidden.
export function stayAwake(wanted) {
  if (wanted && canStayAwake && !wakeLock) {
    const asked = (wakeLock = navigator.wakeLock.request("screen").catch(() => null));
    asked.then((lock) => lock?.addEventListener("release", () => wakeLock === asked && (wakeLock = null)));
  } else if (!wanted && wakeLock) {
    wakeLock.then((lock) => lock?.release());
    wakeLock = null;
  }
}

// An iPhone cannot vibrate from a web page, so the screen flashes too.
export function ring() {
  navigator.vibrate?.([300, 120, 300, 120, 600]);
  play([880, 1175, 880, 1175], 0.22);
  document.querySelector(".bar").animate?.({ background: ["#b45309", "#14243a"] }, { duration: 600, iterations: 4 });
}
