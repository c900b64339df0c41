/** The bar under the header, on every page: a lost link, else the most urgent alarm and all that have escalated. */

import {
  acknowledge,
  alarmRows,
  evidence,
  isOpen,
  ongoing,
  standing,
  subjectPage,
  waited,
  whoseMarked,
} from "../lib/alarms.js";
import { h, setText } from "../lib/dom.js";
import { live, mayAct, watch } from "../lib/live.js";
import { duration, PRIORITY_MARKS } from "../lib/words.js";
import { lostFor } from "./link.js";

/** @typedef {import("../lib/live.js").Alarm} Alarm */

/** A press meant for one alarm must not land on the next. */
const SETTLE_MS = 600;
/** @type {Alarm[]} */
let shown = [];
let settledAt = 0;

export function acknowledgeMostUrgent() {
  if (mayAct() && performance.now() >= settledAt) acknowledge(shown);
}

/** @param {Alarm} alarm */
const pageOf = ({ subject }) => (subject === null ? "#/network" : subjectPage(subject));

/** @param {Alarm[]} row */
const escalatedIn = (row) => row.filter((alarm) => alarm.escalated && isOpen(alarm)).slice(0, 1);

/** @param {Alarm | undefined} alarm @returns {[tone: string, mark: string, headline: string, detail: string]} */
function message(alarm) {
  const lost = lostFor();
  if (lost !== null) {
    const last = alarm ? ` Last alarm: ${whoseMarked(alarm)}, ${alarm.title}.` : "";
    return ["lost", "✕", "LINK LOST", `Nothing here is current. Trying again for ${duration(lost)}.${last}`];
  }
  if (!live.linked) return ["waiting", "…", "Connecting to the station", ""];
  if (alarm) {
    const told = ongoing(alarm, shown);
    const detail = [standing(told), waited(alarm), evidence(told)].filter(Boolean).join(" · ");
    return [alarm.priority, PRIORITY_MARKS[alarm.priority], `${whoseMarked(alarm)}: ${alarm.title}`, detail];
  }
  if (live.problems.length > 0) return ["medium", "!!", "Station trouble", live.problems.join(". ")];
  if (live.subjects.size === 0) return ["waiting", "…", "Nobody is being watched", ""];
  const unsure = [...live.subjects.values()].filter(({ state }) => state !== "green").length;
  const counts = [
    `${live.subjects.size} watched`,
    unsure && `${unsure} not normal`,
    live.alarms.length && `${live.alarms.length} held`,
  ];
  return [unsure ? "waiting" : "calm", unsure ? "•" : "✓", "No alarms", counts.filter(Boolean).join(" · ")];
}

export function startBar() {
  const bar = /** @type {HTMLElement} */ (document.getElementById("bar"));
  const lamp = h("span", { class: "lamp", "aria-hidden": "true" });
  const headline = h("a", { class: "bar-headline" });
  const detail = h("span", { class: "bar-detail" });
  const others = h("span", { class: "bar-escalated" });
  const answer = h("button", { type: "button", onclick: acknowledgeMostUrgent }, "Acknowledge");
  bar.append(lamp, h("span", { role: "alert" }, headline), detail, others, answer);
  const echo = h("p", { class: "bar-echo", role: "alert" });
  let listed = "";

  /** A dialog covers the bar, and in silent mode nothing else would tell. @param {string} tone @param {string} words */
  function repeatOverDialog(tone, words) {
    const dialog = [...document.querySelectorAll("dialog[open]")].at(-1);
    if (!dialog || !words) return echo.remove();
    if (echo.parentElement !== dialog) dialog.append(echo);
    echo.dataset.priority = tone;
    setText(echo, words);
  }

  /** @param {Alarm[]} escalated */
  function listEscalated(escalated) {
    const words = escalated.map((alarm) => `${whoseMarked(alarm)}: ${alarm.title}`);
    if (words.join() === listed) return;
    listed = words.join();
    const links = escalated.map((alarm, index) => h("a", { href: pageOf(alarm) }, words[index]));
    others.replaceChildren(...(links.length ? [h("b", {}, `${links.length} more ESCALATED`), ...links] : []));
  }

  function update() {
    const rows = [...alarmRows().values()].filter(([first]) => first.status !== "held");
    // What is sounding comes first, even when something worse has been acknowledged.
    const sounding = live.alarms.filter((one) => isOpen(one) && one.priority !== "low");
    // A real casualty is never hidden behind a simulated one.
    const alarm = sounding.find((one) => !one.exercise) ?? sounding[0] ?? rows[0]?.[0];
    const row = rows.find((one) => one.includes(alarm)) ?? [];
    if (shown.some(isOpen) && shown[0].id !== row[0]?.id) settledAt = performance.now() + SETTLE_MS;
    shown = live.linked ? row : [];
    const [tone, mark, title, more] = message(alarm);
    Object.assign(bar.dataset, { priority: tone, status: shown.length ? alarm.status : "" });
    setText(lamp, mark);
    setText(headline, title);
    setText(detail, more);
    repeatOverDialog(tone, tone === "lost" || sounding.length ? `${mark} ${title}` : "");
    if (shown.length) headline.href = pageOf(alarm);
    else headline.removeAttribute("href");
    listEscalated(live.linked ? rows.filter((one) => one !== row).flatMap(escalatedIn) : []);
    answer.hidden = !mayAct() || !shown.some(isOpen);
    answer.disabled = performance.now() < settledAt;
    // A tab's title is kept in the browser's history, so it names nobody.
    const waiting = rows.filter((one) => one.some(isOpen)).length;
    const tab = `${tone === "lost" ? "LINK LOST · " : waiting ? `(${waiting}) ALARM · ` : ""}lifesigns`;
    if (document.title !== tab) document.title = tab;
  }
  watch(update);
  update();
}
