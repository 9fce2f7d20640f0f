// A button with data-invert ticks all the boxes of its form, or none if all are ticked.
document.addEventListener("click", ({ target }) => {
  if (!("invert" in target.dataset)) return;
  const ticks = [...target.form.querySelectorAll(".ticks [type=checkbox]")];
  const wanted = ticks.some((tick) => !tick.checked);
  for (const tick of ticks) tick.checked = wanted;
  target.form.dataset.edited = "";
});
