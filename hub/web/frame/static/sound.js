// Tones. Browsers allow them only once the user has touched the page.

let audio = null;

function wake() {
  const Context = window.AudioContext ?? window.webkitAudioContext;
  if (!Context) return;
  if (navigator.audioSession) navigator.audioSession.type = "playback"; // an iPhone then sounds with its mute switch on
  (audio ??= new Context()).resume().catch(() => {});
}

// A desk browser needs no audio device open until there is something to play. An iPhone must open it during a touch.
for (const type of ["pointerup", "click", "keydown"]) {
  addEventListener(type, () => (audio || "phone" in document.documentElement.dataset) && wake());
}

export const soundIsOn = () => audio?.state === "running";

export function play(frequencies, seconds) {
  if (!soundIsOn()) wake();
  if (!soundIsOn()) return; // tones would queue up, and all sound at the next touch
  frequencies.forEach((frequency, index) => {
    const tone = audio.createOscillator();
    tone.type = "triangle";
    tone.frequency.value = frequency;
    tone.connect(audio.destination);
    tone.start(audio.currentTime + index * seconds);
    tone.stop(audio.currentTime + (index + 0.85) * seconds);
  });
}
