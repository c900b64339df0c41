/** This subject's vitals against a reference monitor's, which is another subject on the board. */

import { figure, LANES } from "../charts/vitals.js";
import { subjectPage, subjectPath } from "../lib/alarms.js";
import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { live, mayAct } from "../lib/live.js";
import { attempt } from "../lib/notice.js";
import { polled } from "../lib/polled.js";
import { called } from "./identity-dialogs.js";
import { current, show } from "./subject-parts.js";

/**
 * @typedef {object} Row
 * @property {string} vital
 * @property {number | null} ours
 * @property {number | null} theirs
 * @property {number | null} difference
 * @property {number} tolerance
 * @property {{pairs: number, bias: number, mean_absolute_error: number} | null} agreement
 */

/** @type {Record<string, string>} */
const PRESSURES = { sys: "Systolic", dia: "Diastolic", map: "Mean pressure" };

/** @param {number} value */
function signed(value) {
  const size = Math.round(Math.abs(value) * 10) / 10;
  return size ? `${value < 0 ? "−" : "+"}${size}` : "0";
}

/** @param {Row} row @param {boolean} fresh @param {string[]} both the subject and its reference */
function lines({ vital, ours, theirs, difference, tolerance, agreement }, fresh, both) {
  const marks = both.map((id) => (live.subjects.get(id)?.estimated.includes(vital) ? "~" : ""));
  /** @param {number | null} value @param {string} mark */
  const said = (value, mark) => (fresh && value !== null ? mark + figure(vital, value) : "—");
  const apart = fresh ? difference : null;
  const far = apart !== null && Math.abs(apart) > tolerance;
  const past = agreement
    ? `bias ${signed(agreement.bias)}, mean error ${agreement.mean_absolute_error.toFixed(1)}, pairs ${agreement.pairs}`
    : "no pairs";
  return h(
    "tbody",
    { "data-compared": vital },
    h(
      "tr",
      {},
      h("th", { scope: "row" }, PRESSURES[vital] ?? LANES.find((lane) => lane.fields[0] === vital)?.label),
      h("td", {}, said(ours, marks[0])),
      h("td", {}, said(theirs, marks[1])),
      h("td", { class: far && "subject-warning" }, apart === null ? "—" : `${far ? "! " : ""}${signed(apart)}`),
    ),
    h("tr", {}, h("td", { colspan: 4, class: "quiet" }, past)),
  );
}

/** @param {Row[]} rows @param {boolean} fresh @param {string[]} both */
function table(rows, fresh, both) {
  if (!rows.length) return [h("p", { class: "quiet" }, "No vital has come from both in the last five minutes.")];
  const heads = ["Now", "Ours", "Theirs", "Difference"].map((head) => h("th", { scope: "col" }, head));
  return [
    h("table", {}, h("thead", {}, h("tr", {}, ...heads)), ...rows.map((row) => lines(row, fresh, both))),
    h("small", { class: "quiet" }, "Ours minus theirs. Bias and mean error are over the last five minutes."),
  ];
}

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function reference({ subject }) {
  const path = subjectPath(subject, "reference");
  const [results, choice] = [h("div"), h("select", { "aria-label": "Reference monitor", required: true })];
  const button = h("button", { type: "submit" });
  const form = h("form", { onsubmit: submit }, choice, button);
  const element = h("section", { class: "panel subject-reference" }, h("h2", {}, "Reference monitor"), results, form);
  const asked = polled(path, update);

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    const sent = api("PUT", path, { reference: asked.answer?.reference ? null : choice.value });
    await attempt(sent.then((answer) => Object.assign(asked, { answer })));
    update();
  }

  /** The list is left alone while someone is choosing from it. @param {string[]} others */
  function offer(others) {
    if (document.activeElement === choice) return;
    const chosen = choice.value;
    const options = others.map((id) => h("option", { value: id }, called(id)));
    show(choice, h("option", { value: "" }, "Choose from the board"), ...options);
    choice.value = others.includes(chosen) ? chosen : "";
  }

  function update() {
    /** @type {string | undefined} */
    const attached = asked.answer?.reference;
    const others = [...live.subjects.keys()].filter((id) => id !== subject).sort();
    element.hidden = !attached && !(asked.answer && mayAct() && others.length && live.subjects.has(subject));
    form.hidden = !mayAct();
    choice.hidden = choice.disabled = Boolean(attached);
    show(button, attached ? "Detach" : "Attach");
    if (!attached) {
      offer(others);
      return show(results, h("p", { class: "quiet" }, "Another monitor on the same person, to check this one by."));
    }
    show(
      results,
      h("p", {}, "Compared with ", h("a", { href: subjectPage(attached) }, called(attached)), "."),
      h("p", { class: "subject-warning" }, asked.problem || (current(attached) ? "" : "It is not being heard.")),
      ...table(asked.answer.vitals, live.linked && !asked.problem, [subject, attached]),
    );
  }

  return { element, update, close: asked.close };
}
