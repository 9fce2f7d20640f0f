// Joining by a typed code, for an app on the home screen: on an iPhone, a QR code opens the browser and not the app.
import { fetchText, post } from "../api.js";
import { h } from "../dom.js";
import { words } from "./memory.js";
import { ask } from "./sheet.js";

export function codeForm() {
  const [box, note] = [h("input", { required: true, autocomplete: "off", autocapitalize: "characters", spellcheck: "false" }), h("p", { role: "alert" })];
  async function onsubmit(event) {
    event.preventDefault();
    const address = `/join/${encodeURIComponent(box.value.trim().split("/").pop() || "-")}`;
    try {
      // Asked first, since an installed app has no Back button to leave an error page by.
      const [response, text] = await fetchText(address, { headers: { Accept: "application/json", "Aidline-Language": document.documentElement.lang } });
      if (response.ok) location.assign(address);
      else note.textContent = JSON.parse(text).error;
    } catch (error) {
      note.textContent = error.message;
    }
  }
  return h("form", { class: "stack", onsubmit }, h("label", { class: "field" }, h("span", {}, words.code), box), note, h("button", { class: "primary large" }, words.join));
}

export async function showOwnCode() {
  const { message, secret } = await post("/phone/code", {}, { key: null }).catch((error) => ({ message: error.message }));
  ask({ title: secret ?? words.ownCode, help: message, submit: words.ok }, () => true);
}
