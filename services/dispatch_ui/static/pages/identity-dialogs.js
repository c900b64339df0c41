/** Asking who someone is, or who wears a strap now. */

import { subjectPage, subjectPath } from "../lib/alarms.js";
import { api } from "../lib/api.js";
import { showDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { attempt, notify } from "../lib/notice.js";

/** @param {string} subject */
export const called = (subject) => live.subjects.get(subject)?.name ?? subject;

/** A refusal leaves the dialog open, with its cause.
 * @param {string} title @param {string} consequence @param {HTMLElement[]} fields @param {string} verb
 * @param {() => Promise<{subject: string}>} send */
function ask(title, consequence, fields, verb, send) {
  const button = h("button", { class: "primary" }, verb);
  /** @param {Event} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    button.disabled = true;
    const answer = await attempt(send());
    button.disabled = false;
    if (!answer) return;
    dialog.close();
    if (location.hash.startsWith("#/subject/")) location.hash = subjectPage(answer.subject);
  };
  const form = h("form", { class: "identity-form", onsubmit }, ...fields, button);
  const dialog = showDialog(title, h("p", {}, consequence), form);
}

/** @param {string} except */
async function chooser(except) {
  /** @type {{subject: string, name: string, strap: string}[] | undefined} */
  const people = await attempt(api("GET", "/api/wearers"));
  const options = people
    ?.filter(({ subject }) => subject !== except)
    .map(({ subject, name, strap }) =>
      h("option", { value: subject }, `${name} (${subject}${strap && `, has strap ${strap}`})`),
    );
  if (options?.length === 0) notify("There is nobody else on the roster.");
  return options?.length ? h("select", { required: true }, h("option", { value: "" }, "Choose"), ...options) : null;
}

/** @param {string} subject */
export function askName(subject) {
  const name = h("input", { required: true, maxlength: 64, autocomplete: "off" });
  ask(
    `Name ${subject}`,
    "For someone who is not on the roster. They are added to it, and keep their history.",
    [h("label", {}, "Name", name)],
    "Name",
    () => api("POST", subjectPath(subject, "name"), { name: name.value }),
  );
}

/** @param {string} subject */
export async function askMerge(subject) {
  const [person, since] = [await chooser(subject), h("input", { type: "datetime-local" })];
  if (!person) return;
  ask(
    `Who is ${called(subject)}?`,
    "The same person under two ids. The history, alarms and strap go to the one you choose. It can be undone.",
    [h("label", {}, "Person", person), h("label", {}, "Only since (if someone else wore the strap before)", since)],
    "Merge",
    () =>
      api("POST", subjectPath(subject, "merge"), {
        into: person.value,
        since: since.value ? new Date(since.value).getTime() / 1000 : null,
      }),
  );
}

/** @param {string} subject */
export async function askMove(subject) {
  const person = await chooser(subject);
  if (!person) return;
  ask(
    `Move the strap of ${called(subject)}`,
    `Somebody else wears it from now on. The readings so far stay with ${called(subject)}.`,
    [h("label", {}, "New wearer", person)],
    "Move strap",
    () => api("POST", subjectPath(subject, "move-strap"), { to: person.value }),
  );
}

/** @param {string} subject @param {{listed: boolean, strap: unknown}} who */
export function identityButtons(subject, { listed, strap }) {
  /** @param {string} words @param {(subject: string) => unknown} act */
  const button = (words, act) => h("button", { type: "button", onclick: () => act(subject) }, words);
  return h(
    "div",
    { class: "buttons" },
    !listed && button("Name…", askName),
    button("Merge into…", askMerge),
    Boolean(strap) && button("Move strap…", askMove),
  );
}
