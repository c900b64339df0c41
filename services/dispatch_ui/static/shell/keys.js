/** Keys that work on every page. Those for a subject act on the tile or row that has the focus. */

import { askStandDown, toggleCasualty, toggleTake } from "../lib/actions.js";
import { acknowledge, alarmRows, alarmsOf, isOpen } from "../lib/alarms.js";
import { mayAct } from "../lib/live.js";
import { acknowledgeMostUrgent } from "./bar.js";
import { toggleNight } from "./header.js";
import { showHelp } from "./help.js";
import { togglePause } from "./sound.js";

/** @param {string} selector */
const focus = (selector) => /** @type {HTMLElement | null} */ (document.querySelector(selector))?.focus();

/** @type {Record<string, () => void>} */
const ANYWHERE = {
  1: () => location.assign("#/"),
  2: () => location.assign("#/medic"),
  3: () => location.assign("#/network"),
  "/": () => focus("#page input[type=search]"),
  "?": showHelp,
  a: acknowledgeMostUrgent,
  b: () => focus(".tile"),
  l: () => focus(".alarm-row a"),
  n: toggleNight,
  p: togglePause,
};

/** @type {Record<string, (subject: string) => void>} */
const ON_SUBJECT = {
  a: (subject) => acknowledge(alarmsOf(subject)),
  t: toggleTake,
  c: toggleCasualty,
  s: askStandDown,
};

/** @param {string} key @param {Element} target */
function commandFor(key, target) {
  const { subject, row } = /** @type {HTMLElement | null} */ (target.closest(".tile, .alarm-row"))?.dataset ?? {};
  // A key meant for a replayed alarm must not land on a live one.
  if (key in ON_SUBJECT && target.closest(".replay")) return undefined;
  if (mayAct() && row && key === "a") return () => acknowledge(alarmRows().get(row) ?? []);
  if (mayAct() && subject && key in ON_SUBJECT) return () => ON_SUBJECT[key](subject);
  const theirs = alarmsOf(document.querySelector("article.subject")?.getAttribute("data-page-of") ?? "");
  if (mayAct() && key === "a" && theirs.some(isOpen)) return () => acknowledge(theirs);
  return ANYWHERE[key];
}

export function startKeys() {
  addEventListener("keydown", (event) => {
    const { target } = event;
    if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || event.defaultPrevented) return;
    if (!(target instanceof Element) || target.closest("input, select, textarea, dialog")) return;
    const command = commandFor(event.key.toLowerCase(), target);
    if (!command) return;
    event.preventDefault();
    command();
  });
}
