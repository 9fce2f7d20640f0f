// The phone's own means: position, sound and vibration.

const STALE_MS = 60000;
let watch = null;
let latest = null;
let audio = null;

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
  const { latitude: lat, longitude: lon, speed, heading } = latest.coords;
  // A phone that lies still gives no new position, and is still where it was.
  const moving = Date.now() - latest.timestamp < STALE_MS;
  return { lat, lon, speed_kmh: moving && speed >= 0 && speed !== null ? speed * 3.6 : null, heading: (moving && heading) || null };
}

// A locked phone may have been carried far, so what it knew is dropped, and asked for again when it is opened.
document.addEventListener("visibilitychange", () => document.hidden && track(false));

export function locate() {
  // While it is being watched, a phone that lies still may never answer another request.
  if (latest) return Promise.resolve(position());
  return new Promise((found, failed) => {
    if (!navigator.geolocation) return failed();
    const options = { enableHighAccuracy: true, maximumAge: 15000, timeout: 30000 };
    navigator.geolocation.getCurrentPosition(({ coords }) => found({ lat: coords.latitude, lon: coords.longitude }), failed, options);
  });
}

// Browsers allow sound only after a touch.
addEventListener("pointerup", () => (audio ??= new AudioContext()).resume());

export function ring() {
  navigator.vibrate?.([300, 120, 300, 120, 600]);
  if (!audio) return;
  [880, 1175, 880, 1175].forEach((frequency, index) => {
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    tone.connect(audio.destination);
    tone.start(audio.currentTime + index * 0.22);
    tone.stop(audio.currentTime + index * 0.22 + 0.18);
  });
}
