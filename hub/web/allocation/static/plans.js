import { refresh } from "../live.js";

// Opening the trade-offs asks for other plans, if those on the page are older than the live plan.
document.querySelector("form[data-on-opening]")?.requestSubmit();

// An open dialog keeps the plan that its user saw. Once it is closed, it must catch up before it is opened again.
document.getElementById("main").addEventListener("close", () => refresh().catch(() => {}), true);
