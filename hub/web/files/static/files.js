// The Files page and its preview.
import { get } from "../api.js";
import { refresh } from "../live.js";

const OTHER_HEADINGS = ["kind", "sheet", "encoding"];

function explainTable({ value }) {
  for (const hint of document.querySelectorAll("[data-kind]")) hint.hidden = hint.dataset.kind !== value;
}

// Before the file is sent, which on a weak link would take minutes.
function checkSize(input) {
  const most = Number(input.dataset.most);
  input.setCustomValidity(input.files[0]?.size > most ? input.dataset.tooLarge : "");
  input.reportValidity();
}

async function previewAgain(form, changed) {
  if (OTHER_HEADINGS.includes(changed)) for (const select of form.querySelectorAll(".chooser select")) select.value = "";
  const given = [...new FormData(form)].filter(([, value]) => value);
  history.replaceState(null, "", `?${new URLSearchParams(given)}`);
  // The button would still import what was chosen before.
  document.getElementById("import")?.remove();
  document.getElementById("outcome").ariaBusy = "true";
  await refresh().catch(() => location.reload());
}

async function showProgress(form) {
  const bar = form.querySelector("progress");
  do {
    await new Promise((resolve) => setTimeout(resolve, 400));
    const { done } = await get("/files/progress", { upload: form.elements.upload.value }).catch(() => ({}));
    if (done) bar.value = done;
  } while (form.ariaBusy);
  bar.removeAttribute("value");
}

document.addEventListener("change", ({ target }) => {
  if (target.form?.id === "choices") previewAgain(target.form, target.name);
  else if (target.name === "kind") explainTable(target);
  else if (target.dataset.most) checkSize(target);
});

document.addEventListener("submit", ({ target }) => {
  if (target.id === "import") showProgress(target);
});
