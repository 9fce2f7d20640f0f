// The buttons that act on a run's ticked tags.
import { post } from "../api.js";
import { toast } from "../dom.js";
import { refresh } from "../live.js";
import "./ticks.js";

document.addEventListener("click", async ({ target }) => {
  const ticks = [...(target.form?.querySelectorAll("[name=tags]") ?? [])];
  const tags = ticks.filter((tick) => tick.checked).map((tick) => tick.value);
  if (target.dataset.ignore && tags.length && confirm(target.dataset.ignore)) {
    try {
      toast((await post("/tags/ignore", { tags })).message);
      delete target.form.dataset.edited;
      await refresh();
    } catch (error) {
      toast(error.message, "bad");
    }
  }
});
