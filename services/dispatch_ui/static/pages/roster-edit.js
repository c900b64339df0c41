/** Adding, changing and removing one person. */

import { api } from "../lib/api.js";
import { showDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { attempt, notify } from "../lib/notice.js";
import { askFirst } from "./network-table.js";
import { LABELS, nameOf } from "./roster-people.js";

/** @typedef {import("./roster-people.js").Person} Person */

/** @type {Record<string, Record<string, unknown>>} */
const KINDS = {
  subject: { required: true, maxlength: 64, autocapitalize: "off" },
  unit: { list: "roster-unit" },
  gateway: { list: "roster-gateway", maxlength: 40, autocapitalize: "off" },
  sensor_id: { type: "number", min: 1, max: 250 },
  birth_date: { type: "date" },
  allergies: { maxlength: 500 },
};

/** @param {string} subject */
const pathOf = (subject) => `/api/roster/${encodeURIComponent(subject)}`;

/** @param {Person | null} person Null to add someone. @param {Person[]} people */
export function editPerson(person, people) {
  /** @type {Record<string, unknown>} */
  const had = { ...person, ...person?.details };
  const before = (/** @type {string} */ name) => String(had[name] ?? "");
  const fields = Object.entries(LABELS).map(([name, label]) => {
    const fixed = name === "subject" && person !== null;
    const attributes = { name, value: before(name), maxlength: 100, autocomplete: "off", readonly: fixed };
    const input = name === "rule_set" ? ruleSetChoice(before(name)) : h("input", { ...attributes, ...KINDS[name] });
    return h("label", {}, label, input);
  });
  const suggestions = /** @type {const} */ (["unit", "gateway"]).map((name) => {
    const values = [...new Set(people.map((one) => one[name]))].filter(Boolean);
    return h("datalist", { id: `roster-${name}` }, ...values.map((value) => h("option", { value })));
  });
  const refusal = h("p", { class: "roster-refusal", role: "alert" });
  const buttons = h(
    "div",
    { class: "buttons" },
    h("button", { class: "primary" }, "Save"),
    person && h("button", { type: "button", class: "danger", onclick: () => remove(person) }, "Remove"),
  );
  const form = h("form", { class: "roster-form" }, ...fields, ...suggestions, refusal, buttons);
  const dialog = showDialog(person ? nameOf(person) : "Add person", form);
  form.onsubmit = (event) => {
    event.preventDefault();
    save(false);
  };

  /** @param {boolean} takeStrap */
  async function save(takeStrap) {
    const { subject: typed, ...values } = Object.fromEntries(new FormData(form));
    const subject = person?.subject ?? String(typed).trim();
    // Only what was changed, so that another admin's change to another field stands.
    const changed = Object.fromEntries(Object.entries(values).filter(([name, value]) => value !== before(name)));
    if (!person && people.some((one) => one.subject === subject)) {
      refusal.textContent = `${subject} is already on the roster.`;
      return;
    }
    const answer = await api("PUT", `${pathOf(subject)}?take_strap=${takeStrap}`, changed).catch((error) => error);
    if (answer.status === 409) {
      askFirst("Take", "the strap", `${answer.message} They will be left without one.`, () => save(true));
    } else if (answer instanceof Error) refusal.textContent = answer.message;
    else {
      dialog.close();
      notify(`Saved ${values.name || subject}${answer.warnings.length ? `, but ${answer.warnings[0]}` : ""}.`);
    }
  }

  /** @param {Person} whom */
  function remove(whom) {
    askFirst("Remove", nameOf(whom), "Their readings and record stay. Their strap becomes unassigned.", async () => {
      if (!(await attempt(api("DELETE", pathOf(whom.subject))))) return;
      dialog.close();
      notify(`Removed ${nameOf(whom)}.`);
    });
  }
}

/** @param {string} chosen */
function ruleSetChoice(chosen) {
  const option = (/** @type {string} */ name) =>
    h("option", { value: name, selected: name === chosen }, name || "default");
  const select = h("select", { name: "rule_set" }, ...[...new Set(["", chosen])].map(option));
  attempt(api("GET", "/api/rules")).then((/** @type {{name: string, unfit: string | null}[] | undefined} */ sets) => {
    select.append(
      ...(sets ?? []).filter(({ name, unfit }) => name !== chosen && !unfit).map(({ name }) => option(name)),
    );
  });
  return select;
}
