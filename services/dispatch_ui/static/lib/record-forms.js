/** The medic's forms: one for each kind of entry, each a few taps long. */

import { showDialog } from "./dialog.js";
import { h } from "./dom.js";
import { live } from "./live.js";
import { choice, fluid, handVitals, happened, text } from "./record-fields.js";
import { KIND_WORDS } from "./record-words.js";
import { enter } from "./unsent.js";

const LIMBS = ["left_arm", "right_arm", "left_leg", "right_leg"];
const REGIONS = ["head", "face", "neck", "chest", "abdomen", "back", "pelvis", ...LIMBS];
const MECHANISMS = "gunshot artillery ied grenade landmine rpg burn blunt fall vehicle_crash other".split(" ");
const CARE = "dressing chest_seal airway oxygen needle_decompression chest_tube splint hypothermia_prevention other";
const DRUGS = ["TXA", "Ketamine", "Fentanyl", "Morphine", "Whole blood", "Plasma"];

/** @type {Record<string, import("./record-fields.js").Field[]>} */
const FORMS = {
  triage: [choice("category", "Category", ["immediate", "delayed", "minimal", "expectant", "dead"])],
  tourniquet: [choice("limb", "Limb", LIMBS, "Junctional"), text("type", "Type (optional)")],
  injury: [
    choice("mechanism", "Mechanism", MECHANISMS),
    choice("region", "Body region", REGIONS, "Not known"),
    text("text", "Description (optional)", { long: true }),
  ],
  treatment: [
    choice("what", "Treatment", CARE.split(" ")),
    choice("limb", "Limb", LIMBS, "No limb"),
    text("type", "Type (optional)"),
    text("text", "Description (optional)", { long: true }),
  ],
  vitals: [handVitals],
  avpu: [choice("level", "Responds", ["A", "V", "P", "U"])],
  drug: [
    text("name", "Name", { required: true, common: DRUGS }),
    text("amount", "Amount, with its unit", { required: true }),
    text("route", "Route", { required: true, common: ["IV", "IO", "IM", "IN", "Oral"] }),
    fluid,
  ],
  evacuation: [
    choice("precedence", "Precedence", ["urgent", "urgent_surgical", "priority", "routine", "convenience"]),
    choice("carried", "Carried", ["litter", "ambulatory"]),
  ],
  note: [text("text", "Note", { required: true, long: true })],
  withdrawn: [],
};

/**
 * @param {string} subject
 * @param {string} kind An entry's event, or "tourniquet".
 * @param {import("./record-words.js").Details} [given] What the form starts with, and `corrects`.
 * @param {() => void} [saved]
 */
export function openForm(subject, kind, given = {}, saved = () => {}) {
  const form = given.what?.startsWith("tourniquet") ? "tourniquet" : kind;
  const fields = [...FORMS[form], ...(kind === "withdrawn" ? [] : [happened])].map((field) => field(given));
  if (form === "tourniquet" && !given.what) {
    // A hurried Save must not record a junctional tourniquet by default.
    for (const input of fields[0].element.querySelectorAll("input")) {
      Object.assign(input, { checked: false, required: true });
    }
  }
  const problem = h("p", { class: "record-problem", role: "alert" });
  const seen = live.subjects.get(subject);

  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    if (!dialog.open) return;
    try {
      const start = { at: given.at, corrects: given.corrects };
      const fixed = form === "tourniquet" && { what: given.what ?? "tourniquet", text: given.text };
      const details = Object.assign(start, fixed, ...fields.map((field) => field.read()));
      enter(subject, form === "tourniquet" ? "treatment" : kind, details, seen);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      problem.textContent = error.message;
      return;
    }
    dialog.close();
    saved();
  }

  const withdrawing = kind === "withdrawn";
  const what = given.what === "tourniquet_off" ? "Tourniquet off" : KIND_WORDS[form];
  const title = withdrawing ? "Withdraw an entry" : given.corrects ? `Correct: ${what}` : what;
  const dialog = showDialog(
    `${title} · ${seen?.name ?? subject}`,
    h(
      "form",
      { onsubmit },
      withdrawing && h("p", {}, "It leaves the card, and stays in the record, struck through."),
      ...fields.map((field) => field.element),
      h("footer", {}, problem, h("button", { type: "submit", class: "primary" }, withdrawing ? "Withdraw" : "Save")),
    ),
  );
  dialog.classList.add("record-form");
}

/** @param {string} subject @param {string[]} [kinds] */
export function formButtons(subject, kinds = Object.keys(KIND_WORDS)) {
  /** @param {string} kind */
  const button = (kind) => h("button", { type: "button", onclick: () => openForm(subject, kind) }, KIND_WORDS[kind]);
  return h("div", { class: "record-grid record-buttons" }, ...kinds.map(button));
}
