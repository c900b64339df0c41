/** Who has been stood down, and the way back. */

import { subjectPath } from "../lib/alarms.js";
import { api } from "../lib/api.js";
import { showDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { mayAct, stationTime } from "../lib/live.js";
import { attempt, notify } from "../lib/notice.js";
import { duration } from "../lib/words.js";

/** @typedef {{subject: string, name: string, by: string, t: number, reason: string | null}} StoodDown */

/** @param {StoodDown} entry */
function row({ subject, name, by, t, reason }) {
  async function bringBack() {
    if ((await attempt(api("DELETE", subjectPath(subject, "stand-down")))) === undefined) return;
    element.remove();
    notify(`${name} is back on the board.`);
  }
  const element = h(
    "tr",
    {},
    h("td", {}, h("b", {}, name)),
    h("td", { class: "quiet" }, [reason, `by ${by}`, `${duration(stationTime() - t)} ago`].filter(Boolean).join(" · ")),
    mayAct() && h("td", {}, h("button", { type: "button", onclick: bringBack }, "Bring back")),
  );
  return element;
}

export async function showStoodDown() {
  /** @type {StoodDown[] | undefined} */
  const entries = await attempt(api("GET", "/api/stood-down"));
  if (!entries) return;
  showDialog("Stood down", entries.length ? h("table", {}, ...entries.map(row)) : h("p", {}, "Nobody is stood down."));
}
