// Most distributions hand out all that the place holds.
document.getElementById("all-goods")?.addEventListener("click", () => {
  for (const field of document.querySelectorAll("[data-all]")) field.value = field.dataset.all;
});
