/** The fields of a medic's form. Each has a `read()` that gives its part of the entry's details. */

import { h } from "./dom.js";
import { recordTime } from "./record-clock.js";
import { HAND_VITALS, spelled } from "./record-words.js";
import { clock } from "./words.js";

/** @typedef {import("./record-words.js").Details} Details */
/** @typedef {(given: Details) => {element: HTMLElement, read(): Details}} Field */

/** @param {string} legend @param {...import("./dom.js").Child} children */
const group = (legend, ...children) =>
  h("fieldset", {}, h("legend", {}, legend), h("div", { class: "record-grid" }, ...children));

/** @param {string} key @param {string} legend @param {string[]} values @param {string} [none] Words for no choice. @returns {Field} */
export const choice = (key, legend, values, none) => (given) => {
  /** @param {string} value */
  const option = (value) =>
    h(
      "label",
      { class: "record-choice" },
      h("input", { type: "radio", name: key, value, required: !none, checked: value === (given[key] ?? "") }),
      value ? spelled(value) : none,
    );
  const offered = new Set([...values, ...(given[key] ? [given[key]] : []), ...(none ? [""] : [])]);
  const element = group(legend, ...[...offered].map(option));
  const chosen = () => /** @type {HTMLInputElement} */ (element.querySelector(":checked")).value;
  return { element, read: () => ({ [key]: chosen() || undefined }) };
};

/** @param {string} key @param {string} label @param {{required?: boolean, long?: boolean, common?: string[]}} [options] @returns {Field} */
export const text =
  (key, label, { required, long, common = [] } = {}) =>
  (given) => {
    const input = h(long ? "textarea" : "input", { required, maxlength: long ? 2000 : 80, autocomplete: "off" });
    input.value = given[key] ?? "";
    /** @param {string} value */
    const shortcut = (value) => h("button", { type: "button", onclick: () => Object.assign(input, { value }) }, value);
    const shortcuts = common.length > 0 && h("div", { class: "record-grid" }, ...common.map(shortcut));
    const element = h("div", { class: "record-text" }, h("label", {}, label, input), shortcuts);
    return { element, read: () => ({ [key]: input.value.trim() || undefined }) };
  };

/** @type {Field} */
export function fluid(given) {
  const input = h("input", { type: "checkbox", checked: Boolean(given.fluid) });
  const element = h("label", { class: "record-choice" }, input, "This is a fluid");
  return { element, read: () => ({ fluid: input.checked }) };
}

/** @type {Field} */
export function handVitals(given) {
  const fields = HAND_VITALS.map(({ key, label, unit, min, max, step }) => {
    const inputmode = step ? "decimal" : "numeric";
    const input = h("input", { type: "number", min, max, step, inputmode, value: given[key] });
    return { key, input, element: h("label", {}, `${label} `, h("small", {}, unit), input) };
  });
  function read() {
    const taken = Object.fromEntries(fields.flatMap(({ key, input }) => (input.value ? [[key, +input.value]] : [])));
    if (Object.keys(taken).length === 0) throw new RangeError("Give at least one vital sign.");
    if (taken.dia && taken.dia >= taken.sys) throw new RangeError("The diastolic pressure must be below the systolic.");
    return taken;
  }
  return { element: group("Taken by hand", ...fields.map((field) => field.element)), read };
}

/** A correction keeps its original's time unless it is given another. @type {Field} */
export function happened(given) {
  const placeholder = given.at === undefined ? "now" : `at ${clock(given.at)}`;
  const input = h("input", { type: "number", min: 0, max: 10_080, inputmode: "numeric", placeholder });
  /** @param {number} minutes */
  const earlier = (minutes) => {
    const onclick = () => Object.assign(input, { value: Number(input.value) + minutes });
    return h("button", { type: "button", "aria-label": `${minutes} min earlier`, onclick }, `+${minutes}`);
  };
  const label = h("label", {}, "Minutes ago", input);
  const element = h("div", { class: "record-when" }, label, ...[1, 5, 30].map(earlier));
  const at = () => (input.value ? recordTime() - 60 * Number(input.value) : (given.at ?? recordTime()));
  return { element, read: () => ({ at: at() }) };
}
