// Copies the tour's text. Over plain HTTP there is no clipboard API, so the older command serves.
import { toast } from "../dom.js";

document.addEventListener("click", async (event) => {
  const button = event.target.closest("#copy-tour");
  if (!button) return;
  const field = document.getElementById("tour-text");
  field.select();
  const copied = await navigator.clipboard?.writeText(field.value).then(() => true, () => false);
  if (copied || document.execCommand("copy")) toast(button.dataset.done);
});
