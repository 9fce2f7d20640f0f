// Browsers give a position only over HTTPS. Without one, the typed address is enough.
import { isRough, locate } from "../phone/senses.js";

const part = document.getElementById("locate");
const note = part.querySelector("small");
const { lat, lon } = part.closest("form").elements;

part.hidden = !isSecureContext;
part.querySelector("button").addEventListener("click", async () => {
  // A rough position would send help to the wrong house.
  const here = await locate().then((found) => (isRough(found) ? null : found), () => null);
  if (here) [lat.value, lon.value] = [here.lat, here.lon];
  note.textContent = here ? note.dataset.found : note.dataset.lost;
});
