/** How a hand-over stands, and what can be done about it. */

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { attempt } from "../lib/notice.js";
import { askFirst } from "./network-table.js";
import { show, when } from "./subject-parts.js";

/**
 * @typedef {object} Handover
 * @property {number} id
 * @property {string} subject
 * @property {string} destination
 * @property {string} by
 * @property {number} at
 * @property {boolean} feed
 * @property {"queued" | "delivered" | "refused" | "stopped"} status
 * @property {string | null} reason
 * @property {number} queued
 * @property {number} delivered
 * @property {number} refused
 * @property {number | null} delivered_at
 * @property {string | null} stopped_by
 */

const WORDS = { queued: "Queued", delivered: "Delivered", refused: "Refused", stopped: "Stopped" };

export const mayHandOver = () => ["medic", "admin"].includes(live.me.role);

/** @param {Handover} one */
function progress(one) {
  const total = one.queued + one.delivered + one.refused;
  if (!total) return one.status === "delivered" ? "They had all of it already." : "";
  const last = one.delivered_at ? `, the last on ${when(one.delivered_at)}` : "";
  return `${one.delivered} of ${total} items accepted${last}.${one.refused ? ` ${one.refused} refused.` : ""}`;
}

/**
 * A list that keeps its buttons while the counts change, so that a tap is not lost.
 * @param {(one: Handover) => string} title @param {() => void} changed
 */
export function standings(title, changed) {
  const element = h("ul", { class: "hospital-list", "aria-label": "Hand-overs" });
  /** @type {Map<number, ReturnType<typeof line>>} */
  const lines = new Map();

  /** @param {Handover} first */
  function line(first) {
    /** @param {string} verb */
    const act = (verb) => attempt(api("POST", `/api/handovers/${first.id}/${verb}`)).then(changed);
    const consequence = "Nothing more is sent, not even what is queued. What was delivered stays there.";
    const confirm = () => askFirst("Stop", `sending to ${first.destination}`, consequence, () => act("stop"));
    const retry = h("button", { type: "button", onclick: () => act("retry") }, "Retry");
    const stop = h("button", { type: "button", onclick: confirm }, "Stop");
    const words = h("div");
    const item = h("li", {}, words, h("div", { class: "buttons" }, retry, stop));

    /** @param {Handover} one */
    function update(one) {
      const stopped = one.status === "stopped";
      const kind = !one.feed ? "Once" : stopped ? "Feed" : "Continuing feed";
      item.dataset.status = one.status;
      show(
        words,
        h("p", {}, h("b", { class: "hospital-status" }, WORDS[one.status]), " ", title(one)),
        one.reason && h("p", { class: "hospital-reason" }, one.reason),
        h("p", { class: "quiet" }, progress(one), one.status === "queued" && one.reason && " Still trying."),
        h(
          "p",
          { class: "quiet" },
          `${kind}, by ${one.by}, ${when(one.at)}.`,
          stopped && ` Stopped by ${one.stopped_by}.`,
        ),
      );
      retry.hidden = !mayHandOver() || stopped || !one.reason;
      stop.hidden = !mayHandOver() || stopped || (one.status === "delivered" && !one.feed);
    }
    return { item, update };
  }

  /** @param {Handover[]} handovers The latest first. */
  function update(handovers) {
    for (const one of [...handovers].reverse()) {
      const shown = lines.get(one.id) ?? line(one);
      if (!lines.has(one.id)) element.prepend(shown.item);
      lines.set(one.id, shown);
      shown.update(one);
    }
    for (const [id, { item }] of lines) item.hidden = !handovers.some((one) => one.id === id);
  }

  return { element, update };
}
