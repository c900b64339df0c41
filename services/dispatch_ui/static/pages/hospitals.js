/** The admin's page: where casualties may be handed over to, and how every hand-over stands. */

import { api } from "../lib/api.js";
import { showDialog } from "../lib/dialog.js";
import { h, setText } from "../lib/dom.js";
import { attempt } from "../lib/notice.js";
import { polled } from "../lib/polled.js";
import { standings } from "./hospital-standing.js";
import { askFirst, listing, section } from "./network-table.js";

/**
 * @typedef {{name: string, address: string, format: string, exercise: boolean, estimates: boolean,
 *   bundle_size: number, acks: string, application: string, facility: string, site: string,
 *   has_token: boolean}} Destination
 */

/** @param {string} name */
const pathOf = (name) => `/api/destinations/${encodeURIComponent(name)}`;

/** @param {HTMLElement} root */
export function mount(root) {
  const [places, sent] = [polled("/api/destinations", update), polled("/api/handovers", update)];
  const table = listing(["Name", "Address", "Takes", ""], "There is none, so no record can be sent.");
  const list = standings((one) => `${one.subject} to ${one.destination}`, sent.ask);
  const problem = h("p", { class: "hospital-reason", role: "status" });
  const nobody = h("p", { class: "quiet", hidden: true }, "Nobody has been handed over.");
  const add = h("button", { type: "button", class: "primary", onclick: () => edit(null) }, "Add destination");
  const panels = [section("Destinations", problem, table.element, add), section("Hand-overs", nobody, list.element)];
  root.append(h("div", { class: "network-page" }, h("div", { class: "access-panels hospital" }, ...panels)));

  function update() {
    setText(problem, places.problem || sent.problem);
    if (places.answer) table.show(places.answer.map(row));
    list.update(sent.answer?.handovers ?? []);
    nobody.hidden = sent.answer?.handovers.length !== 0;
  }

  /** @param {Destination} one @returns {[string, ...import("../lib/dom.js").Child[]]} */
  function row(one) {
    const { name } = one;
    const remove = () => attempt(api("DELETE", pathOf(name))).then(places.ask);
    const confirm = () => askFirst("Remove", name, "Its feeds stop, and what is queued for it is not sent.", remove);
    const kind = one.format === "hl7" ? "HL7 v2.6" : `FHIR R4${one.has_token ? ", with a token" : ""}`;
    return [
      JSON.stringify(one),
      h("b", {}, name),
      h("div", { class: "hospital-address" }, one.address, h("small", {}, kind)),
      h("div", {}, one.exercise ? "Exercises" : "Real casualties", !one.estimates && h("small", {}, "no estimates")),
      h(
        "div",
        { class: "buttons" },
        h("button", { type: "button", "aria-label": `Edit ${name}`, onclick: () => edit(one) }, "Edit"),
        h("button", { type: "button", class: "danger", "aria-label": `Remove ${name}`, onclick: confirm }, "Remove"),
      ),
    ];
  }

  /** @param {Destination | null} old */
  function edit(old) {
    const name = h("input", { required: true, maxlength: 64, value: old?.name, readonly: Boolean(old) });
    const placeholder = "https://HOST/PATH or mllp://HOST:PORT";
    const address = h("input", { required: true, value: old?.address, placeholder, autocapitalize: "off" });
    const exercise = h("input", { type: "checkbox", checked: old?.exercise });
    const withhold = h("input", { type: "checkbox", checked: old?.estimates === false });
    const kept = old?.has_token && "Kept, unless the address changes";
    const token = h("input", { type: "password", autocomplete: "new-password", placeholder: kept });
    const forget = h("input", { type: "checkbox" });
    const size = h("input", { type: "number", required: true, min: 1, max: 500, value: old?.bundle_size ?? 8 });
    const modes = ["AL/NE", "NE/AL", "original"].map((mode) => h("option", { selected: mode === old?.acks }, mode));
    const acks = h("select", {}, ...modes);
    const application = h("input", { maxlength: 20, value: old?.application });
    const facility = h("input", { maxlength: 20, value: old?.facility });
    const site = h("input", { maxlength: 20, value: old?.site, autocapitalize: "off" });
    const fhir = [field("Bearer token, if any", token), field("Entries in a Bundle", size)];
    if (kept) fhir.splice(1, 0, tick("Remove the token", forget));
    const hl7 = [
      field("Acknowledgements (MSH-15/16)", acks),
      field("Receiving application (MSH-5)", application),
      field("Receiving facility (MSH-6)", facility),
    ];
    const refusal = h("p", { class: "hospital-reason", role: "alert" });
    const form = h(
      "form",
      { class: "hospital-form" },
      field("Name", name),
      field("Address", address),
      ...fhir,
      ...hl7,
      field("Site, if other stations send here too", site),
      tick("For exercises only", exercise),
      tick("Withhold estimated values", withhold),
      refusal,
      h("button", { class: "primary" }, "Save"),
    );
    const isHl7 = () => /^\s*mllp:/i.test(address.value);
    const fit = () => {
      for (const label of [...fhir, ...hl7]) label.hidden = hl7.includes(label) !== isHl7();
    };
    address.oninput = fit;
    fit();
    const dialog = showDialog(old ? `Edit ${old.name}` : "Add destination", form);
    form.onsubmit = async (event) => {
      event.preventDefault();
      const called = name.value.trim();
      try {
        if (!old && places.answer?.some((/** @type {Destination} */ one) => one.name === called))
          throw new Error(`There is already a destination named ${called}.`);
        await api("PUT", pathOf(called), {
          address: address.value,
          site: site.value.trim(),
          exercise: exercise.checked,
          estimates: !withhold.checked,
          ...(isHl7()
            ? { acks: acks.value, application: application.value, facility: facility.value }
            : { bundle_size: size.valueAsNumber, token: token.value || (forget.checked ? "" : null) }),
        });
        dialog.close();
      } catch (error) {
        setText(refusal, /** @type {Error} */ (error).message);
      }
      places.ask();
    };
  }

  return () => {
    places.close();
    sent.close();
  };
}

/** @param {string} words @param {HTMLElement} control */
const field = (words, control) => h("label", {}, words, control);

/** @param {string} words @param {HTMLElement} box */
const tick = (words, box) => h("label", { class: "hospital-tick" }, box, words);
