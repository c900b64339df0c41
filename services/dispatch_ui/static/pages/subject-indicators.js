/** Triage indicators, each with the values behind it. */

import { h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { current, show } from "./subject-parts.js";

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function indicators({ subject }) {
  const element = h("section", { class: "panel subject-indicators" });

  function update() {
    const found = live.subjects.get(subject)?.indicators ?? [];
    element.hidden = found.length === 0;
    show(
      element,
      h("h2", {}, current(subject) ? "Triage indicators" : "Triage indicators, when last heard"),
      ...found.map(({ phrase, detail }) => h("p", {}, h("b", {}, phrase), h("br"), detail)),
      h("small", { class: "quiet" }, "A prompt to look, not a diagnosis."),
    );
  }

  return { element, update };
}
