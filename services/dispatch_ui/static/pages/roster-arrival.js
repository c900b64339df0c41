/** Taking in the zip that has come with a casualty from another station. */

import { showDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";

const MOST_BYTES = 2 * 2 ** 30;

export function arrivalButton() {
  const picker = h("input", { type: "file", accept: ".zip", hidden: true });
  picker.onchange = () => {
    if (picker.files?.[0]) showArrival(picker.files[0]);
    picker.value = "";
  };
  return h("span", {}, picker, h("button", { type: "button", onclick: () => picker.click() }, "Receive casualty zip"));
}

/** @param {File} file */
function showArrival(file) {
  const outcome = h("div", { class: "roster-outcome", role: "status" });
  const dialog = showDialog(`Receive ${file.name}`, outcome);
  const refusal = (/** @type {string} */ cause) => h("p", { class: "subject-warning" }, `Not imported: ${cause}`);

  /** @param {Record<string, string>} choice */
  async function send(choice) {
    if (file.size > MOST_BYTES) return outcome.replaceChildren(refusal("the zip is over the limit of 2 GiB"));
    outcome.replaceChildren(h("p", { class: "quiet" }, "Checking and importing…"));
    const url = `/api/import?${new URLSearchParams(choice)}`;
    const response = await fetch(url, { method: "POST", body: file }).catch(() => null);
    const answer = await response?.json().catch(() => null);
    if (response?.ok && answer) {
      const href = `#/subject/${encodeURIComponent(answer.subject)}`;
      const open = h("a", { href, onclick: () => dialog.close() }, "Open their page");
      outcome.replaceChildren(h("p", {}, answer.text), h("p", {}, open));
    } else {
      outcome.replaceChildren(refusal(answer?.detail ?? "the station or the file cannot be reached. Try again."));
      if (response?.status === 409) outcome.append(question(choice));
    }
  }

  /** @param {Record<string, string>} choice */
  function question(choice) {
    const id = h("input", { required: true, maxlength: 64 });
    const onsubmit = (/** @type {Event} */ event) => {
      event.preventDefault();
      send({ subject: id.value.trim() });
    };
    return h(
      "form",
      { onsubmit },
      h("p", { class: "roster-form" }, h("label", {}, "Another id for them", id)),
      h(
        "div",
        { class: "buttons" },
        h("button", { class: "primary" }, "Import under this id"),
        h("button", { type: "button", onclick: () => send({ ...choice, same_person: "true" }) }, "Same person"),
      ),
    );
  }

  send({});
}
