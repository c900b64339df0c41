/** Who this is: their strap, their former ids, and putting either right. */

import { subjectPage, subjectPath } from "../lib/alarms.js";
import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { live, mayAct } from "../lib/live.js";
import { attempt } from "../lib/notice.js";
import { called, identityButtons } from "./identity-dialogs.js";
import { askFirst } from "./network-table.js";
import { show, when } from "./subject-parts.js";

/** @typedef {{former: string, survivor: string, start: number, end: number}} Link */
/**
 * @typedef {object} Who
 * @property {boolean} listed
 * @property {{gateway: string, sensor_id: number} | null} strap
 * @property {string | null} waiting_for
 * @property {(Link & {id: string, by: string, t: number})[]} merges
 * @property {(Link & {corrected: boolean})[]} late
 */

const REFRESH_MS = 2000;

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function identity({ subject }) {
  const element = h("section", { class: "panel identity", hidden: true });
  /** @param {string} id */
  const link = (id) => h("a", { href: subjectPage(id) }, called(id));

  /** @param {Who["merges"][number]} merge */
  function mergeLine({ id, former, survivor, by, t }) {
    const undo = () =>
      askFirst(
        "Undo",
        `the merge of ${former}`,
        `Its readings, alarms and earlier entries go back. What was entered for ${called(survivor)} since the merge stays there.`,
        async () => {
          if (await attempt(api("POST", `/api/merges/${encodeURIComponent(id)}/undo`)))
            location.hash = subjectPage(former);
        },
      );
    const words = former === subject ? ["Merged into ", link(survivor)] : ["Was ", link(former)];
    return h(
      "li",
      { "data-merge": id },
      h("span", {}, ...words, h("small", { class: "quiet" }, ` ${by}, ${when(t)}`)),
      mayAct() && h("button", { type: "button", onclick: undo }, "Undo"),
    );
  }

  /** @param {Who["late"][number]} span */
  function lateLine({ former, survivor, start, end, corrected }) {
    const outcome = corrected
      ? "They are shown with the right person."
      : "They could not be told apart, and are mixed.";
    const text = `From ${when(start)} to ${when(end)}, readings of ${called(survivor)} were sent as ${called(former)}.`;
    return h("li", {}, `${text} ${outcome}`);
  }

  async function refresh() {
    /** @type {Who | null} */
    const who = await api("GET", subjectPath(subject, "identity")).catch(() => null);
    if (!who) return;
    const strap = who.strap ? `Strap ${who.strap.sensor_id} on gateway ${who.strap.gateway}.` : "No strap.";
    const waiting = `Gateway ${who.waiting_for} has not confirmed its list: readings may still come under the last wearer.`;
    element.hidden = false;
    show(
      element,
      h("h2", {}, "Who this is"),
      h("p", {}, `${who.listed ? `On the roster as ${subject}.` : "Not on the roster."} ${strap}`),
      who.waiting_for && h("p", {}, h("b", {}, waiting)),
      h("ul", { class: "identity-list" }, ...who.merges.map(mergeLine), ...who.late.map(lateLine)),
      mayAct() && (who.listed || live.subjects.has(subject)) && identityButtons(subject, who),
    );
  }

  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return { element, update() {}, close: () => clearInterval(timer) };
}
