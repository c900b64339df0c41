/** The medic's view, for a phone: my casualties, the alarms, the other casualties, and those with no strap. */

import { subjectActions } from "../lib/actions.js";
import { alarmPanel } from "../lib/alarm-rows.js";
import { h } from "../lib/dom.js";
import { live, mayAct, watch } from "../lib/live.js";
import { formButtons } from "../lib/record-forms.js";
import { steadyList } from "../lib/steady-list.js";
import { tile } from "../lib/tile.js";
import { unmonitored } from "./medic-unmonitored.js";

/** @param {string} subject */
function card(subject) {
  const parts = [tile(subject), subjectActions(subject)];
  function update() {
    for (const part of parts) part.update();
  }
  const forms = mayAct() && formButtons(subject, ["triage", "tourniquet", "injury"]);
  return { element: h("li", { class: "medic-card" }, ...parts.map((part) => part.element), forms), update };
}

/** @param {string} title @param {string} whenEmpty @param {(subject: import("../lib/live.js").Subject) => boolean} belongs */
function casualties(title, whenEmpty, belongs) {
  const list = h("ul", { class: "medic-cards" });
  const none = h("p", { class: "empty" }, whenEmpty);
  const show = steadyList(list, card);
  function update() {
    const subjects = live.order.filter((id) => {
      const subject = live.subjects.get(id);
      return subject && belongs(subject);
    });
    none.hidden = subjects.length > 0;
    show(subjects);
  }
  return { element: h("section", { "aria-label": title }, h("h2", {}, title), none, list), update };
}

/** @param {HTMLElement} root */
export function mount(root) {
  /** @param {import("../lib/live.js").Subject} subject */
  const isMine = (subject) => mayAct() && subject.taken_by === live.me.name;
  const strapless = unmonitored();
  const parts = [
    ...(mayAct() ? [casualties("My casualties", "None. Take one with “I have this one”.", isMine)] : []),
    alarmPanel(),
    casualties(
      mayAct() ? "Other casualties" : "Casualties",
      "None.",
      (subject) => subject.casualty && !isMine(subject),
    ),
    strapless,
  ];
  function update() {
    for (const part of parts) part.update();
  }
  root.append(h("div", { class: "medic" }, ...parts.map((part) => part.element)));
  update();
  const unwatch = watch(update);
  return () => {
    unwatch();
    strapless.close();
  };
}
