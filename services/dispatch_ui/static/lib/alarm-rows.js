/** The alarm list: one row for each subject. No filter ever applies to it. */

import { takeWords, toggleTake } from "./actions.js";
import { acknowledge, alarmRows, evidence, isOpen, ongoing, standing, subjectPage, waited, whose } from "./alarms.js";
import { h, setText } from "./dom.js";
import { live, mayAct } from "./live.js";
import { steadyList } from "./steady-list.js";
import { PRIORITY_MARKS } from "./words.js";

/** @param {string} key @param {import("./live.js").Picture} picture */
function alarmRow(key, picture) {
  let alarms = alarmRows(picture).get(key) ?? [];
  const { subject } = alarms[0];
  const lamp = h("span", { class: "lamp", role: "img" });
  const name = h("a", { href: picture === live && (subject === null ? "#/network" : subjectPage(subject)) });
  const exercise = h("b", { class: "tile-exercise" });
  const [time, titles, reason] = [h("time"), h("b", { class: "alarm-titles" }), h("p", { class: "quiet" })];
  const status = h("p", { class: "alarm-standing" });
  const answer = h("button", { type: "button", class: "primary", onclick: () => acknowledge(alarms) }, "Acknowledge");
  const take = h("button", { type: "button", onclick: () => subject !== null && toggleTake(subject) });
  const buttons = h("div", { class: "buttons" }, answer, take);
  const element = h(
    "li",
    { class: "alarm-row", "data-row": key, "data-subject": subject },
    h("div", { class: "alarm-head" }, lamp, name, exercise, time),
    titles,
    reason,
    status,
    picture === live && buttons,
  );

  function update() {
    alarms = alarmRows(picture).get(key) ?? alarms;
    const [first] = alarms;
    const held = first.status === "held";
    const leading = alarms.find(isOpen) ?? first;
    const medic = subject === null ? null : picture.subjects.get(subject)?.taken_by;
    const marks = { priority: first.priority, status: picture.linked ? leading.status : "stale" };
    if (element.dataset.priority !== marks.priority || element.dataset.status !== marks.status) {
      Object.assign(element.dataset, marks);
      lamp.ariaLabel = `${first.priority} priority`;
    }
    setText(lamp, PRIORITY_MARKS[first.priority]);
    setText(name, whose(first, picture));
    setText(exercise, first.exercise ? "EXERCISE" : "");
    setText(time, waited(first, picture));
    const named = alarms.flatMap((alarm) => (held || alarm.status !== "held" ? [alarm.title] : []));
    const told = ongoing(leading, alarms);
    setText(titles, [...new Set(named)].join(" · "));
    setText(reason, evidence(told));
    setText(
      status,
      picture.linked ? [standing(told), medic && `✚ ${medic}`].filter(Boolean).join(" · ") : "Not current",
    );
    buttons.hidden = held || !mayAct() || !picture.linked;
    // It keeps its place, so that a second press does not land on the button beside it.
    answer.disabled = !alarms.some(isOpen);
    take.hidden = subject === null;
    if (subject !== null) setText(take, takeWords(subject));
  }
  return { element, update };
}

export function alarmPanel(picture = live) {
  const title = picture === live ? "Alarms" : "Replayed alarms";
  const count = h("span", { class: "quiet" });
  const list = h("ul", { class: "alarm-rows" });
  const none = h("p", { class: "empty" });
  const element = h("section", { class: "alarm-panel", "aria-label": title }, h("h2", {}, title, count), none, list);
  const show = steadyList(list, (key) => alarmRow(key, picture));

  function update() {
    const rows = alarmRows(picture);
    const waiting = [...rows.values()].filter((row) => row.some(isOpen)).length;
    setText(count, waiting && picture.linked ? `${waiting} ${picture === live ? "to acknowledge" : "unanswered"}` : "");
    setText(none, picture.linked ? "None." : "Not known without a link.");
    none.hidden = rows.size > 0;
    show([...rows.keys()]);
  }
  return { element, update };
}
