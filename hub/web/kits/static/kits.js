// Keeps an empty line at the end of a kit's parts.
document.addEventListener("input", ({ target }) => {
  const line = target.closest(".part");
  if (!line || line.nextElementSibling) return;
  const next = line.cloneNode(true);
  for (const field of next.querySelectorAll("input")) {
    const later = (text) => text.replace(/\d+/, (number) => Number(number) + 1);
    Object.assign(field, { name: later(field.name), ariaLabel: later(field.ariaLabel), value: "" });
  }
  line.after(next);
});
