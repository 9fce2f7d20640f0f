// Actions wait here, in order, until the hub has answered each. Their keys make a second sending harmless.
import { Refused, newKey, post, timeLimit } from "../api.js";
import { keep, recall } from "./memory.js";

const MOST_FAULTS = 5; // an action that the hub keeps failing on must not hold up the rest for ever

export class Outbox {
  // One for each responder, so that a phone which changes hands sends nothing in the wrong name.
  constructor(responder) {
    this.name = `outbox.${responder}`;
  }

  get entries() {
    return recall(this.name, []);
  }

  get waiting() {
    return this.entries.filter((entry) => entry.state === "waiting");
  }

  // `entry`: label, action, values (as pairs), and what to show meanwhile: `assignment` and `then`, `you` or `seen`.
  // A call for help, marked `sos`, goes before all the rest.
  add(entry) {
    const entries = [...this.entries, { ...entry, key: newKey(), at: Date.now(), state: "waiting", faults: 0 }];
    keep(this.name, [...entries.filter(({ sos }) => sos), ...entries.filter(({ sos }) => !sos)]);
  }

  remove(isDone) {
    keep(this.name, this.entries.filter((entry) => !isDone(entry)));
  }

  // Throws if the hub cannot be reached. Gives the last answer.
  async send() {
    let answer;
    for (let entry; (entry = this.waiting[0]); ) {
      try {
        answer = await post(entry.action, new URLSearchParams(entry.values), {
          key: entry.key,
          signal: timeLimit(15000),
          headers: {
            "Aidline-Waited-S": Math.max(0, Math.round((Date.now() - entry.at) / 1000)),
            "Aidline-Step": encodeURIComponent(new TextDecoder().decode(new TextEncoder().encode(entry.label))),
          },
        });
        this.#change(entry, { state: "sent" });
      } catch (error) {
        if (!(error instanceof Refused)) throw error;
        const faults = entry.faults + (error.status === 500);
        const passing = [0, 401, 408, 429].includes(error.status) || (error.status >= 500 && faults < MOST_FAULTS);
        this.#change(entry, passing ? { faults } : { state: "refused", why: error.message, status: error.status });
        if (passing) throw error;
      }
    }
    return answer;
  }

  #change({ key }, changes) {
    keep(this.name, this.entries.map((entry) => (entry.key === key ? { ...entry, ...changes } : entry)));
  }
}

// The hub's last word, with the effect of what it has not yet heard or confirmed.
export function foresee(screen, entries) {
  const { you, assignments } = JSON.parse(JSON.stringify(screen));
  for (const entry of entries.filter(({ state }) => state !== "refused")) {
    Object.assign(you, entry.you);
    you.notices = you.notices.filter(({ id }) => ![entry.seen].flat().includes(id));
    const assignment = assignments.find(({ id }) => id === entry.assignment);
    if (assignment && entry.then) assignment.stage = entry.then;
  }
  return { you, assignments: assignments.filter(({ stage, stages }) => stage in stages) };
}
