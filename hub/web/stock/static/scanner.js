// Tells a keyboard-type scanner from a person by its speed, so that a code is not lost in a note or booked as a quantity.
const FASTER_THAN_FINGERS_MS = 40;
const SHORTEST_CODE = 4;

/** Scanners send GS1's separator as Ctrl+]. */
export const isSeparator = (event) => event.ctrlKey && !event.altKey && (event.key === "]" || event.code === "BracketRight");

/** A code that is scanned into `field` is taken out of it again, and given to `found`. */
export function catchScans(field, found) {
  let [text, before, lastAt] = ["", "", -Infinity];
  field.addEventListener("keydown", (event) => {
    if (["Shift", "Control", "Alt", "AltGraph", "CapsLock"].includes(event.key)) return;
    if (event.repeat || event.timeStamp - lastAt > FASTER_THAN_FINGERS_MS) [text, before] = ["", field.value];
    lastAt = event.timeStamp;
    if (isSeparator(event)) text += "\x1d";
    else if (event.key.length === 1) text += event.key;
    else {
      if (["Enter", "Tab"].includes(event.key) && text.length >= SHORTEST_CODE) {
        event.preventDefault();
        field.value = before;
        found(text.trim());
      }
      lastAt = -Infinity;
    }
  });
}
