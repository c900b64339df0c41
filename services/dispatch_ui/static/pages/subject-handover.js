/** The MIST report, and the way to the card and the 9-line. */

import { api } from "../lib/api.js";
import { copyTextOf } from "../lib/copy.js";
import { h, setText } from "../lib/dom.js";

const REFRESH_MS = 3000;

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function handover(page) {
  const name = encodeURIComponent(page.subject);
  const [report, problem] = [h("pre", { class: "spoken" }), h("p", { class: "subject-warning", role: "status" })];
  const element = h(
    "section",
    { class: "panel subject-handover" },
    h("h2", {}, "Hand-over"),
    problem,
    report,
    h(
      "div",
      { class: "buttons handover-actions" },
      h("button", { type: "button", onclick: () => copyTextOf(report) }, "Copy MIST"),
      h("a", { href: `#/card/${name}` }, "Card"),
      h("a", { href: `#/evacuation/${name}` }, "9-line"),
    ),
  );
  let due = 0;

  async function update() {
    if (performance.now() < due || document.hidden) return;
    due = Infinity;
    try {
      setText(report, (await api("GET", `/api/handover/${name}`)).text);
      setText(problem, "");
    } catch (error) {
      setText(problem, `${/** @type {Error} */ (error).message}${report.textContent ? " This report is old." : ""}`);
    }
    due = performance.now() + REFRESH_MS;
  }

  return { element, update };
}
