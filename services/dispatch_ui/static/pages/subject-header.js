/** Who this is, their state, and what a medic can do about it. */

import { subjectActions } from "../lib/actions.js";
import { h } from "../lib/dom.js";
import { ageOf, live } from "../lib/live.js";
import { movement } from "../lib/movement.js";
import { overruling } from "../lib/tile.js";
import { duration, STATE_WORDS } from "../lib/words.js";
import { badge, current, show, when } from "./subject-parts.js";

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function header(page) {
  const [title, facts] = [h("div", { class: "subject-title" }), h("p", { class: "quiet" })];
  const actions = subjectActions(page.subject);
  const element = h("header", { class: "subject-header" }, h("div", {}, title, facts), actions.element);

  function update() {
    const known = live.subjects.get(page.subject);
    const unknown = h("span", { class: "state", "data-state": "black" }, live.linked ? "NOT MONITORED" : "NOT LIVE");
    const tags = [
      known?.exercise && "EXERCISE",
      known?.casualty && "Casualty",
      known?.taken_by && `With ${known.taken_by}`,
    ];
    const icons = movement();
    icons.show(current(page.subject));
    show(
      title,
      h("h1", {}, known?.name ?? page.subject),
      known && live.linked ? verdict(known) : unknown,
      icons.element,
      ...tags.map((tag) => tag && h("span", { class: "subject-tag" }, tag)),
    );
    show(facts, known ? about(known) : live.linked ? absence(page.record) : "Waiting for the station.");
    actions.update();
  }

  return { element, update };
}

/** As on the tile, an alarm takes the place of NORMAL. @param {import("../lib/live.js").Subject} known */
function verdict(known) {
  const alarm = known.state === "green" && overruling(known);
  if (!alarm) return badge(known.state);
  return h(
    "span",
    { class: "state", "data-state": alarm.priority === "high" ? "red" : "yellow" },
    alarm.title.toUpperCase(),
  );
}

/** @param {import("../lib/live.js").Subject} known */
function about(known) {
  const age = `${duration(ageOf(known))} ago`;
  const now = current(known.subject);
  return [
    now ? `Reading ${age}` : `Last ${STATE_WORDS[known.last_state ?? known.state]}, ${age}`,
    known.name !== known.subject && known.subject,
    `unit ${known.unit}`,
    `gateway ${known.gateway}`,
    now?.posture,
    now?.motion ?? (now?.activity && `activity ${now.activity}`),
    now?.battery && `battery ${now.battery}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** @param {import("./subject.js").Page["record"]} record */
function absence(record) {
  if (!record) return "Not on the board, so no alarm will sound for them.";
  if (record.first === null || record.last === null)
    return "No strap has reported under this name, so no alarm will sound.";
  return `Only in the archive, from ${when(record.first)} to ${when(record.last)}. No alarm will sound for them.`;
}
