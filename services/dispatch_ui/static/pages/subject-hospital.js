/** Sending a casualty's record to a hospital. */

import { api } from "../lib/api.js";
import { showDialog } from "../lib/dialog.js";
import { h, setText } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { polled } from "../lib/polled.js";
import { mayHandOver, standings } from "./hospital-standing.js";

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function hospital(page) {
  const state = polled(`/api/handovers?${new URLSearchParams({ subject: page.subject })}`, update);
  const list = standings((one) => one.destination, state.ask);
  const problem = h("p", { class: "subject-warning", role: "status" });
  const hint = h("p", { class: "quiet" });
  const button = h("button", { type: "button", onclick: ask }, "Hand over to hospital");
  const element = h(
    "section",
    { class: "panel hospital" },
    h("h2", {}, "Hospital"),
    problem,
    list.element,
    hint,
    button,
  );

  function update() {
    const { handovers = [], destinations = [] } = state.answer ?? {};
    list.update(handovers);
    setText(problem, state.problem && `${state.problem}${handovers.length ? " This is how it last stood." : ""}`);
    const none = destinations.length ? "Not handed over." : "No destination is set up. An admin can add one.";
    setText(hint, state.answer && !handovers.length ? none : "");
    button.hidden = !mayHandOver();
    button.disabled = !destinations.length;
  }

  function ask() {
    /** @type {{name: string, exercise: boolean}[]} */
    const destinations = state.answer.destinations;
    const known = live.subjects.get(page.subject);
    const fitting = destinations.find((one) => one.exercise === Boolean(known?.exercise));
    const options = destinations.map((one) =>
      h("option", { value: one.name, selected: one === fitting }, one.name, one.exercise && " (exercises only)"),
    );
    const to = h("select", {}, ...options);
    const [feed, everything] = [h("input", { type: "checkbox" }), h("input", { type: "checkbox" })];
    const refusal = h("p", { class: "hospital-reason", role: "alert" });
    const form = h(
      "form",
      { class: "hospital-form" },
      h("label", {}, "Destination", to),
      h("label", { class: "hospital-tick" }, feed, "Keep sending what is new, until stopped"),
      h("label", { class: "hospital-tick" }, everything, "Every reading, not one a minute"),
      refusal,
      h("button", { class: "primary" }, "Send"),
    );
    const dialog = showDialog(`Hand over ${known?.name ?? page.subject}`, form);
    form.onsubmit = async (event) => {
      event.preventDefault();
      const wish = { subject: page.subject, destination: to.value, feed: feed.checked, everything: everything.checked };
      try {
        await api("POST", "/api/handovers", wish);
        dialog.close();
      } catch (error) {
        setText(refusal, /** @type {Error} */ (error).message);
      }
      state.ask();
    };
  }

  return { element, update, close: state.close };
}
