// Scores the page's triage form while it is filled in.
import { preview } from "./score.js";

function show() {
  const output = document.querySelector("[data-scoring]");
  if (!output) return;
  const text = preview(new FormData(output.form), JSON.parse(output.dataset.scoring));
  if (output.textContent !== text) output.textContent = text;
}

document.addEventListener("input", show);
document.addEventListener("aidline:changed", show);
show();
