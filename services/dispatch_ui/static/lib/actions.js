/** What a medic can do about one subject, and that subject's alarms. */

import { acknowledge, alarmsOf, evidence, isOpen, standing, subjectPath, waited } from "./alarms.js";
import { api } from "./api.js";
import { showDialog } from "./dialog.js";
import { h, setText } from "./dom.js";
import { live, mayAct } from "./live.js";
import { attempt, notify } from "./notice.js";
import { PRIORITY_MARKS } from "./words.js";

/** @param {string} subject */
const isMine = (subject) => live.subjects.get(subject)?.taken_by === live.me.name;

/** @param {string} subject */
export const toggleTake = (subject) => attempt(api(isMine(subject) ? "DELETE" : "POST", subjectPath(subject, "take")));

/** @param {string} subject */
export function takeWords(subject) {
  if (isMine(subject)) return "Let go";
  return live.subjects.get(subject)?.taken_by ? "Take over" : "I have this one";
}

/** @param {string} subject */
export function toggleCasualty(subject) {
  return attempt(api(live.subjects.get(subject)?.casualty ? "DELETE" : "POST", subjectPath(subject, "casualty")));
}

/** It takes someone off the board, so it always asks first. @param {string} subject */
export function askStandDown(subject) {
  const name = live.subjects.get(subject)?.name ?? subject;
  /** @param {string} reason */
  const choice = (reason) => {
    const onclick = async () => {
      dialog.close();
      const done = await attempt(api("POST", subjectPath(subject, "stand-down"), { reason }));
      if (done !== undefined) notify(`${name} is stood down: ${reason}.`);
    };
    return h("button", { type: "button", onclick }, reason[0].toUpperCase() + reason.slice(1));
  };
  const raised = alarmsOf(subject).filter((alarm) => alarm.status !== "held");
  const dialog = showDialog(
    `Stand down ${name}?`,
    h("p", {}, "They leave the board, and their silence raises no alarm. A strap that is worn again brings them back."),
    raised.length > 0 && h("p", {}, h("b", {}, `Still in alarm: ${raised.map((alarm) => alarm.title).join(", ")}.`)),
    h("div", { class: "buttons" }, ...["off duty", "handed over", "strap removed"].map(choice)),
  );
  /** @type {HTMLElement} */ (dialog.lastElementChild).focus();
}

/** @param {string} subject */
export function subjectActions(subject) {
  let seen = alarmsOf(subject);
  const answer = h("button", { type: "button", class: "primary", onclick: () => acknowledge(seen) }, "Acknowledge");
  const take = h("button", { type: "button", onclick: () => toggleTake(subject) });
  const casualty = h("button", { type: "button", onclick: () => toggleCasualty(subject) }, "Casualty");
  const standDown = h("button", { type: "button", onclick: () => askStandDown(subject) }, "Stand down");
  const element = h("div", { class: "buttons actions" }, answer, take, casualty, standDown);

  function update() {
    seen = alarmsOf(subject);
    element.hidden = !mayAct() || !live.subjects.has(subject);
    for (const button of [take, casualty, standDown]) button.disabled = !live.linked;
    answer.disabled = !live.linked || !seen.some(isOpen);
    setText(take, takeWords(subject));
    casualty.setAttribute("aria-pressed", String(Boolean(live.subjects.get(subject)?.casualty)));
  }
  update();
  return { element, update };
}

/** @param {string} subject */
export function alarmList(subject) {
  const element = h("ul", { class: "alarm-lines", "aria-label": "Alarms" });
  /** @param {import("./live.js").Alarm} alarm */
  const line = (alarm) =>
    h(
      "li",
      { "data-priority": alarm.priority, "data-status": alarm.status },
      h("span", { class: "lamp", role: "img", "aria-label": alarm.priority }, PRIORITY_MARKS[alarm.priority]),
      h("b", {}, alarm.title),
      h("span", {}, evidence(alarm)),
      h("span", { class: "quiet" }, standing(alarm)),
      h("time", { class: "quiet" }),
    );
  let drawn = "";

  function update() {
    const alarms = alarmsOf(subject);
    const now = JSON.stringify(alarms);
    if (now !== drawn) element.replaceChildren(...alarms.map(line));
    drawn = now;
    element.hidden = alarms.length === 0;
    for (const [index, time] of element.querySelectorAll("time").entries()) setText(time, waited(alarms[index]));
  }
  update();
  return { element, update };
}
