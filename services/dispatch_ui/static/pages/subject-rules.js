/** The rules that this subject is under, and what the second-tier sets make of them. */

import { api } from "../lib/api.js";
import { h, setText } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { attempt } from "../lib/notice.js";
import { badge, current, show } from "./subject-parts.js";

/** @typedef {{name: string, label: string, unit: string, normal: [number, number], source: string | null}} Limit */
/** @typedef {{name: string, description: string, unfit: string | null, always: boolean, beside: boolean}} Listed */
/** @typedef {{rule_set: string, problem: string | null, baseline: boolean, parameters: Limit[], sets: Listed[]}} InForce */

const REFRESH_MS = 2000;

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function rules({ subject }) {
  const path = `/api/subjects/${encodeURIComponent(subject)}/rules`;
  const mayAct = live.me.role !== "viewer";
  const [summary, opinions] = [h("div"), h("div", { class: "rules-opinions" })];
  const waiting = h("p", { class: "quiet", role: "status" });
  const controls = h("fieldset", { disabled: !mayAct });
  const fold = h("details", {}, h("summary", {}, mayAct ? "Change rules" : "Limits"), controls);
  const element = h("section", { class: "panel subject-rules", hidden: true }, summary, opinions, fold, waiting);
  let drawn = "";
  let asked = 0;
  /** @type {InForce & {confirmed: boolean}} */
  let last;

  /** @param {InForce & {confirmed: boolean}} answer */
  function take(answer) {
    last = answer;
    const { confirmed, ...now } = answer;
    element.hidden = false;
    setText(waiting, confirmed ? "" : "The assessor has not confirmed this yet.");
    if (drawn === JSON.stringify(now)) return; // so that typing is not interrupted
    drawn = JSON.stringify(now);
    const own = now.parameters.filter(({ source }) => source);
    show(
      summary,
      h("h2", {}, `Rules: ${now.rule_set}`),
      now.problem && h("p", { class: "rules-problem", role: "alert" }, `Not as chosen: ${now.problem}.`),
      h("p", { class: "quiet" }, now.sets.find(({ name }) => name === now.rule_set)?.description),
      ...own.map(({ label, normal, source }) => h("p", {}, `${label} ${normal.join(" to ")}, by ${source}`)),
    );
    controls.replaceChildren(
      primary(now),
      h("h3", {}, "Normal ranges"),
      ...now.parameters.map(limit),
      baseline(now),
      h("h3", {}, "Second tier"),
      ...now.sets.filter(({ name, beside }) => beside || name !== now.rule_set || own.length).map(secondTier),
    );
  }

  async function refresh() {
    const mine = ++asked;
    const answer = await api("GET", path).catch(() => null);
    if (answer && mine === asked) take(answer);
  }

  /** @param {string} method @param {string} what @param {unknown} [body] */
  async function change(method, what, body) {
    const answer = await attempt(api(method, `${path}/${what}`, body));
    asked++;
    drawn = ""; // after a refusal the controls go back to what is in force: at once, or that could wipe new typing
    take(answer || last);
  }

  /** @param {InForce} now */
  function primary({ sets, rule_set }) {
    const options = sets
      .filter(({ name, unfit }) => !unfit || name === rule_set)
      .map(({ name }) => h("option", { selected: name === rule_set }, name));
    const select = h("select", { "aria-label": "Primary set" }, ...options);
    const onclick = () => change("PUT", "primary", { name: select.value });
    return h("div", { class: "rules-primary" }, select, h("button", { type: "button", onclick }, "Use"));
  }

  /** @param {Limit} parameter */
  function limit({ name, label, unit, normal, source }) {
    const [low, high] = ["low", "high"].map((end, i) =>
      h("input", { type: "number", step: "any", required: true, value: normal[i], "aria-label": `${label}, ${end}` }),
    );
    const set = (/** @type {number[] | null} */ normal) => change("PUT", "limit", { parameter: name, normal });
    const onsubmit = (/** @type {Event} */ event) => {
      event.preventDefault();
      set([low.valueAsNumber, high.valueAsNumber]);
    };
    return h(
      "form",
      { class: "rules-limit", onsubmit },
      h("span", {}, `${label} `, h("small", { class: "quiet" }, unit)),
      low,
      high,
      h("button", { "aria-label": `Set ${label}` }, "Set"),
      source === "medic" &&
        h("button", { type: "button", "aria-label": `Reset ${label}`, onclick: () => set(null) }, "Reset"),
    );
  }

  /** @param {InForce} now */
  function baseline(now) {
    const onclick = () => change(now.baseline ? "DELETE" : "POST", "baseline");
    return h(
      "div",
      { class: "rules-baseline" },
      h("button", { type: "button", onclick }, now.baseline ? "Drop the baseline" : "Narrow to their baseline"),
      h("p", { class: "quiet" }, "A baseline is for someone who stays at rest: work will read as abnormal."),
    );
  }

  /** @param {Listed} set */
  function secondTier({ name, description, always, beside }) {
    const box = h("input", { type: "checkbox", checked: beside, disabled: always });
    box.onchange = () => change("PUT", "beside", { name, on: box.checked });
    return h("label", { class: "rules-tier", title: description }, box, always ? `${name}, always on` : name);
  }

  function update() {
    const lines = (current(subject)?.beside ?? []).map(({ rule_set, state, reasons }) =>
      h("div", {}, h("span", {}, `Under ${rule_set}`), badge(state), h("small", { class: "quiet" }, reasons[0])),
    );
    show(opinions, ...lines);
  }

  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return { element, update, close: () => clearInterval(timer) };
}
