/** On every page: the entries that the station does not have. */

import { subjectPage } from "../lib/alarms.js";
import { showDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { live, watch } from "../lib/live.js";
import { openForm } from "../lib/record-forms.js";
import { entryWords } from "../lib/record-words.js";
import { forget, onlyInMemory, queue, retry, startSending, unsent } from "../lib/unsent.js";
import { clock } from "../lib/words.js";

/** @typedef {import("../lib/unsent.js").Unsent} Unsent */

/** An entry that goes at once should not make the page jump under a thumb. */
const GRACE_MS = 700;

/** @param {string} words @param {() => void} onclick */
const button = (words, onclick) => h("button", { type: "button", onclick }, words);

/** @param {Unsent} entry */
function askDiscard(entry) {
  const dialog = showDialog(
    "Discard this entry?",
    h("p", {}, `${entryWords(entry)}. The station does not have it, so it will be gone.`),
    button("Discard", () => {
      forget(entry.id);
      dialog.close();
    }),
  );
}

/** @param {Unsent} entry */
function standing(entry) {
  if (entry.refused) return `Refused: ${entry.refused}`;
  if (entry.by !== live.me.name) return `Waits for ${entry.by} to sign in here.`;
  return onlyInMemory.has(entry.id) ? "Retrying. This browser cannot store it: keep the page open." : "Retrying.";
}

/** @param {Unsent} entry */
function line(entry) {
  const { subject, event, details } = entry;
  return h(
    "li",
    {},
    h("b", {}, "UNSENT "),
    h("a", { href: subjectPage(subject) }, live.subjects.get(subject)?.name ?? subject),
    ` ${clock(details.at)} ${entryWords(entry)}. `,
    h("i", {}, standing(entry)),
    Boolean(entry.refused && entry.by === live.me.name) &&
      h(
        "div",
        { class: "buttons" },
        button("Edit", () => openForm(subject, event, details, () => forget(entry.id))),
        button("Try again", () => retry(entry)),
        button("Discard", () => askDiscard(entry)),
      ),
  );
}

export function startUnsent() {
  const list = h("ul", { id: "unsent", "aria-label": "Unsent entries", "aria-live": "polite", hidden: true });
  document.getElementById("page")?.before(list);
  let drawn = "";
  function update() {
    const waiting = unsent().filter((entry) => entry.refused || Math.abs(Date.now() - entry.made) >= GRACE_MS);
    const now = JSON.stringify([waiting, live.me.name]);
    if (now !== drawn) list.replaceChildren(...waiting.map(line));
    drawn = now;
    list.hidden = waiting.length === 0;
  }
  queue.addEventListener("change", update);
  watch(update);
  startSending();
}
