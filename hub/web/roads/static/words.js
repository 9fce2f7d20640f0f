// The map's words in the page's language. hub/incident/roads/map_words.py lists them.
import { timeLimit } from "../api.js";

const language = document.documentElement.lang || "en";
const KEPT = `aidline.map.words.${language}`;
let words = JSON.parse(localStorage.getItem(KEPT) ?? "{}");
let loading;

export const _ = (text) => words[text] ?? text;

/** With no signal, the words of the last time serve. */
export function loadWords() {
  if (language === "en") return null;
  const options = { headers: { "Aidline-Language": language }, signal: timeLimit(3000) };
  loading ??= fetch("/map/words", options)
    .then((response) => (response.ok ? response.json() : words))
    .then((fresh) => localStorage.setItem(KEPT, JSON.stringify((words = fresh))))
    .catch(() => {});
  return loading;
}
