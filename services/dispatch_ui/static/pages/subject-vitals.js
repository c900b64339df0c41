/** The latest vitals, large. An old value is never where a current one would be. */

import { figure, LANES, together } from "../charts/vitals.js";
import { h } from "../lib/dom.js";
import { ageOf, live } from "../lib/live.js";
import { duration, faultWords } from "../lib/words.js";
import { current, show } from "./subject-parts.js";

const ALWAYS = ["hr", "rr"];

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function vitals({ subject }) {
  const element = h("section", { class: "subject-vitals", "aria-label": "Vitals" });
  /** A vital that has been seen keeps its place, so that its loss shows. */
  const seen = new Set(ALWAYS);

  /** @param {import("../charts/vitals.js").Lane} lane @param {import("../lib/live.js").Subject} known */
  function card(lane, known) {
    const numbers = /** @type {Record<string, any>} */ (known);
    const value = together(lane, (field) => (numbers[field] === undefined ? undefined : figure(field, numbers[field])));
    const fault = lane.fields.map((field) => known.faults[field]).find(Boolean);
    if (value || fault) seen.add(lane.fields[0]);
    if (!seen.has(lane.fields[0])) return null;
    const estimated = lane.fields.some((field) => known.estimated.includes(field));
    const said = value && `${estimated ? "~" : ""}${value}`;
    const fresh = Boolean(current(subject));
    const age = `${duration(ageOf(known))} ago`;
    const source = lane.fields.map((field) => known.sources[field]).find(Boolean);
    const measured = [estimated && "estimate", source && `from ${source}`, age].filter(Boolean).join(", ");
    const trouble = fault && `${faultWords(fault)}${source ? ` (${source})` : ""}`;
    const note = trouble || (value ? measured : "not measured");
    return h(
      "div",
      {
        class: `panel subject-vital${fresh ? "" : " hatched"}`,
        "data-trace": lane.trace,
        "data-vital": lane.fields[0],
        "data-absent": fresh && (value === "0" || fault === "fibrillation"),
      },
      h("span", {}, lane.label, " ", h("small", { class: "quiet" }, lane.unit)),
      h("b", { class: fresh && said ? null : "quiet" }, (fresh && said) || "—"),
      h(
        "small",
        { class: fresh && fault ? "subject-warning" : "quiet" },
        fresh ? note : said ? `was ${said}, ${age}` : "not known",
      ),
    );
  }

  function update() {
    const known = live.subjects.get(subject);
    element.hidden = !known;
    if (known) show(element, ...LANES.map((lane) => card(lane, known)));
  }

  return { element, update };
}
