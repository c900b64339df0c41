/** The controller's dialog for doing something to one wearer. */

import { showDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";

/** @typedef {Record<"injuries" | "severities" | "regions" | "faults" | "remedies" | "limbs", string[]>} Choices */

/** @param {string} word */
export const plain = (word) => word.replaceAll("_", " ");

/** @param {string} label @param {string} name @param {string[]} words An empty one is left out of the order. */
function pick(label, name, words) {
  const options = words.map((value) => h("option", { value }, value ? plain(value) : "not given"));
  return h("label", {}, label, h("select", { name }, ...options));
}

/** @param {string} subject @param {Choices} choices @param {(deed: object) => Promise<boolean>} order */
export function injectDialog(subject, choices, order) {
  /** @param {string} deed @param {string} verb @param {...Node} fields */
  function part(deed, verb, ...fields) {
    const button = h("button", { type: "submit" }, verb);
    const form = h("form", { class: "access-form" }, ...fields, button);
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      button.disabled = true;
      const given = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
      if (await order({ do: deed, subject, ...given })) dialog.close();
      button.disabled = false;
    });
    return form;
  }

  const seconds = h("input", { name: "seconds", type: "number", min: 2, max: 86_400, value: 60, required: true });
  const dialog = showDialog(
    subject,
    part(
      "injure",
      "Injure",
      pick("Injury", "kind", choices.injuries),
      pick("Severity", "severity", [...choices.severities].reverse()),
      pick("Where", "region", ["", ...choices.regions]),
    ),
    part("fault", "Cause fault", pick("Fault", "kind", choices.faults), h("label", {}, "For seconds", seconds)),
    part("treat", "Treat", pick("Treatment", "what", choices.remedies), pick("Limb", "limb", ["", ...choices.limbs])),
    h("p", { class: "quiet" }, "What trainees record on the casualty card takes effect without you."),
  );
  dialog.classList.add("exercise-inject");
}
