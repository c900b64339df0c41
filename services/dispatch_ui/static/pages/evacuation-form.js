/** The lines of a request that only a person can give. Nothing is chosen for them. */

import { h } from "../lib/dom.js";

/** The site's state changes between requests, and the radio's does not. */
const REMEMBERED = ["frequency", "call_sign"];

/** @param {Record<string, string | string[]>} answers It shows these, and changes them. @param {() => void} changed */
export function answerForm(answers, changed) {
  /** @param {string} name @param {string} label @param {string} [placeholder] */
  function typed(name, label, placeholder) {
    const key = REMEMBERED.includes(name) ? `evacuation.${name}` : null;
    answers[name] = (key && localStorage.getItem(key)) ?? answers[name] ?? "";
    const input = h("input", { value: String(answers[name]), placeholder, maxlength: 200, autocomplete: "off" });
    input.oninput = () => {
      answers[name] = input.value;
      if (key) localStorage.setItem(key, input.value);
      changed();
    };
    return h("label", {}, label, input);
  }

  /** @param {string} name @param {string} legend @param {string[]} labels Each starts with its letter. @param {string} alone The letters that rule out every other. */
  function choices(name, legend, labels, alone) {
    let chosen = [...(answers[name] ?? [])];
    const buttons = labels.map((label) =>
      h("button", { type: "button", value: label[0], onclick: () => toggle(label[0]) }, label),
    );
    function press() {
      for (const button of buttons) button.ariaPressed = String(chosen.includes(button.value));
    }
    /** @param {string} letter */
    function toggle(letter) {
      const others = chosen.filter((one) => !alone.includes(one) && !alone.includes(letter));
      chosen = chosen.includes(letter) ? chosen.filter((one) => one !== letter) : [...others, letter];
      answers[name] = chosen;
      press();
      changed();
    }
    press();
    return h("fieldset", {}, h("legend", {}, legend), h("div", { class: "buttons" }, ...buttons));
  }

  return h(
    "section",
    { class: "panel evacuation-form" },
    typed("pickup", "1 Pickup grid", "Empty: the casualties' position"),
    h("div", { class: "evacuation-pair" }, typed("frequency", "2 Frequency"), typed("call_sign", "Call sign")),
    choices("equipment", "4 Equipment", ["A None", "B Hoist", "C Extraction", "D Ventilator"], "A"),
    choices("security", "6 Security", ["N No enemy", "P Possible", "E Enemy present", "X Escort needed"], "NPEX"),
    choices("marking", "7 Marking", ["A Panels", "B Pyrotechnic", "C Smoke", "D None", "E Other"], "D"),
    choices(
      "nationality",
      "8 Nationality",
      ["A US military", "B US civilian", "C Other military", "D Other civilian", "E Prisoner"],
      "",
    ),
    typed("terrain", "9 Contamination or terrain"),
  );
}
