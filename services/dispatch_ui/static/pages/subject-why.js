/** Why the state is what it is, and how its confidence adds up. */

import { figure, LANES } from "../charts/vitals.js";
import { h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { current, show } from "./subject-parts.js";

/** @typedef {import("../lib/live.js").Subject} Subject */

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function why({ subject }) {
  const element = h("section", { class: "panel subject-why" });

  function update() {
    const known = live.subjects.get(subject);
    element.hidden = !known;
    if (!known) return;
    if (!live.linked)
      return show(element, h("h2", {}, "Why"), h("p", {}, "The link is lost, so the state is not known."));
    const now = current(subject);
    show(
      element,
      h("h2", {}, `Why ${known.word}`),
      h("ul", {}, ...known.reasons.map((reason) => h("li", {}, reason))),
      ...(now ? [...means(now), ...confidence(now)] : []),
      h("p", { class: "quiet" }, `Rule set ${known.rule_set}`),
    );
  }

  return { element, update };
}

/** @param {Subject} subject */
function means({ trend, estimated, faults }) {
  const rows = Object.entries(trend ?? {}).flatMap(([field, value]) => {
    const lane = LANES.find(({ fields }) => fields.includes(field));
    const label = lane
      ? `${lane.label}${lane.fields.length > 1 ? `, ${field}` : ""}`
      : field[0].toUpperCase() + field.slice(1);
    // An estimated pressure stays in the mean for a while after a fault has withheld it.
    const mark = estimated.includes(field) || (field === "sys" && faults.sys) ? "~" : "";
    return [h("dt", {}, label), h("dd", {}, lane ? `${mark}${figure(field, Number(value))} ${lane.unit}` : value)];
  });
  return rows.length ? [h("h3", {}, "Over the last 16 s"), h("dl", {}, ...rows)] : [];
}

/** @param {Subject} subject */
function confidence({ confidence: total, score, red_exception }) {
  if (total === null) return [h("h3", {}, "No confidence"), h("p", {}, "The readings say too little to score.")];
  const heading = h("h3", {}, `Confidence ${total}, ${total > 80 ? "high" : total < 50 ? "low" : "medium"}`);
  if (!score) return [heading, red_exception && h("p", {}, "This has lasted so long that it is not scored.")];
  const term = (/** @type {string} */ name, /** @type {string} */ meaning, /** @type {number} */ value) => [
    h("dt", {}, name, h("small", { class: "quiet" }, meaning)),
    h("dd", {}, value),
  ];
  return [
    heading,
    h("p", { class: "subject-sum" }, `10 × ${score.weight} × (${score.change} + ${score.persistence}) = ${total}`),
    h(
      "dl",
      {},
      ...term("Weight", "how much is measured", score.weight),
      ...term("Change", "highest when the state is the same", score.change),
      ...term("Persistence", "grows while the state lasts", score.persistence),
    ),
  ];
}
