/** Who a request is for. A precedence that is set here goes into the casualty's own record. */

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { mayAct } from "../lib/live.js";
import { notify } from "../lib/notice.js";
import { recordTime } from "../lib/record-clock.js";
import { enter, unsent } from "../lib/unsent.js";

const OPTIONS = {
  precedence: ["urgent", "urgent_surgical", "priority", "routine", "convenience"],
  carried: ["litter", "ambulatory"],
};

/** @param {Set<string>} chosen @param {() => void} changed */
export function casualtyList(chosen, changed) {
  const [rows, problem] = [h("div"), h("p", { class: "subject-warning", hidden: true })];
  /** Choices that still lack their other half, by subject. @type {Map<string, object>} */
  const halves = new Map();
  let asked = 0;

  /** @param {any} one @param {"precedence" | "carried"} name */
  function select(one, name) {
    const suggested = one.suggested.includes(name) && !(name in one.own);
    const unset = suggested || !one[name];
    const words = (/** @type {string} */ code) => code.replace("_", " ");
    const element = h(
      "select",
      { "aria-label": `${one.name}: ${name}`, class: unset && "evacuation-unset", disabled: !mayAct() },
      unset && h("option", { value: "" }, suggested ? `${words(one[name])} (suggested)` : `${name} not set`),
      ...OPTIONS[name].map((value) => h("option", { value, selected: !unset && value === one[name] }, words(value))),
    );
    element.onchange = () => {
      one[name] = element.value;
      const { precedence, carried } = one;
      if (precedence && carried) {
        halves.delete(one.subject);
        return enter(one.subject, "evacuation", { at: recordTime(), precedence, carried });
      }
      halves.set(one.subject, { [name]: element.value });
      notify("It counts once both the precedence and litter or ambulatory are set.");
    };
    return element;
  }

  /** What was chosen here and has not reached the station goes over what it knows. @param {any} known */
  function row(known) {
    const waiting = unsent().findLast(({ subject, event }) => subject === known.subject && event === "evacuation");
    const own = { ...waiting?.details, ...halves.get(known.subject) };
    const one = { ...known, ...own, own };
    const box = h("input", { type: "checkbox", checked: chosen.has(one.subject) });
    box.onchange = () => {
      chosen[box.checked ? "add" : "delete"](one.subject);
      changed();
    };
    const marks = [one.triage ?? "no triage", one.exercise && "EXERCISE"].filter(Boolean).join(", ");
    return h(
      "div",
      { class: "evacuation-casualty" },
      h("label", {}, box, h("b", {}, one.name), h("span", { class: "quiet" }, marks)),
      select(one, "precedence"),
      select(one, "carried"),
    );
  }

  async function load() {
    const turn = ++asked;
    try {
      /** @type {{subject: string, stood_down: boolean}[]} */
      const casualties = await api("GET", "/api/casualties");
      const waiting = casualties.filter((one) => !one.stood_down).map((one) => one.subject);
      const subjects = new Set([...waiting, ...chosen]);
      const all = await Promise.all([...subjects].map((one) => api("GET", `/api/handover/${encodeURIComponent(one)}`)));
      if (turn !== asked) return;
      const shown = all.map(({ evacuee, card }) => row({ ...evacuee, triage: card.triage?.category }));
      rows.replaceChildren(...(shown.length ? shown : [h("p", { class: "quiet" }, "Nobody is marked as a casualty.")]));
      problem.hidden = true;
    } catch (error) {
      Object.assign(problem, { hidden: false, textContent: /** @type {Error} */ (error).message });
    }
    changed();
  }

  const element = h("section", { class: "panel" }, h("h2", {}, "Casualties: lines 3 and 5"), problem, rows);
  return { element, load };
}
