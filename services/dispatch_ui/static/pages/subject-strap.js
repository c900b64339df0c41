/** The strap's own verdict beside the station's. */

import { h } from "../lib/dom.js";
import { badge, current, show } from "./subject-parts.js";

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function strap({ subject }) {
  const element = h("section", { class: "panel subject-strap" });

  /** @param {string} who @param {import("../lib/live.js").State} state @param {number | null | undefined} confidence */
  const verdict = (who, state, confidence) =>
    h(
      "div",
      {},
      h("span", {}, who),
      badge(state),
      h("small", { class: "quiet" }, confidence == null ? "no confidence" : `confidence ${confidence}`),
    );

  function update() {
    const now = current(subject);
    element.hidden = !now?.strap_state;
    if (!now?.strap_state) return;
    const agreed = now.strap_state === now.state;
    show(
      element,
      h("h2", {}, agreed ? "The strap agrees" : "The strap disagrees"),
      h(
        "div",
        { class: "subject-verdicts" },
        verdict("Station", now.state, now.confidence),
        verdict("Strap", now.strap_state, now.strap_confidence),
      ),
      !agreed && h("p", { class: "quiet" }, "The board shows the station's state."),
    );
  }

  return { element, update };
}
