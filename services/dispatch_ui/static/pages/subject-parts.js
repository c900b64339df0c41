/** What the panels of a subject's page have in common. */

import { dayOf } from "../charts/scale.js";
import { h } from "../lib/dom.js";
import { ageOf, live, stationTime } from "../lib/live.js";
import { clock, STATE_WORDS } from "../lib/words.js";

/** The subject, but only while what is known of them is current. @param {string} subject */
export function current(subject) {
  const known = live.subjects.get(subject);
  return live.linked && known?.state !== "black" ? known : undefined;
}

/** @param {import("../lib/live.js").State} state */
export const badge = (state) => h("span", { class: "state", "data-state": state }, STATE_WORDS[state]);

/** @param {number} t */
export const when = (t) => `${dayOf(t)} ${clock(t)}`;

/** Replaces the children only when they differ, so that a selection or a screen reader keeps its place. @param {HTMLElement} element @param {...import("../lib/dom.js").Child} children */
export function show(element, ...children) {
  const fresh = [...h("div", {}, ...children).childNodes];
  const old = element.childNodes;
  if (fresh.length !== old.length || fresh.some((node, i) => !node.isEqualNode(old[i])))
    element.replaceChildren(...fresh);
}

/**
 * From the archive: JSON, or JSON Lines as a list. A failure throws an Error with a sentence to show.
 * @param {string} subject @param {string} what @param {number} start @param {number} end
 * @param {Record<string, string>} [more]
 * @returns {Promise<any>}
 */
export async function archived(subject, what, start, end, more = {}) {
  const query = new URLSearchParams({
    start: Math.max(start, 0).toFixed(3),
    end: Math.max(end, 0).toFixed(3),
    ...more,
  });
  const path = `/api/archive/subjects/${encodeURIComponent(subject)}/${what}?${query}`;
  const unreachable = () => Promise.reject(new Error("The archive cannot be reached."));
  const response = await fetch(path, { signal: AbortSignal.timeout(20_000) }).catch(unreachable);
  const text = await response.text().catch(unreachable);
  const answer = response.headers.get("content-type") === "application/json" ? JSON.parse(text) : null;
  if (!response.ok)
    throw new Error(
      typeof answer?.detail === "string" ? answer.detail : `The archive refused this (${response.status}).`,
    );
  return (
    answer ??
    text
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line))
  );
}

/**
 * Events are dated by the station and readings by the gateway, so a gateway's wrong clock would pull them apart.
 * They come on the gateway's clock as it is now, which is known only for someone on the board.
 * @param {string} subject @param {number} start @param {number} end
 * @returns {Promise<import("../charts/trend.js").Happening[]>}
 */
export async function eventsOf(subject, start, end) {
  const known = live.subjects.get(subject);
  const measured = known ? known.t + ageOf(known) - stationTime() : 0;
  const ahead = Math.abs(measured) > 3 ? measured : 0;
  /** @type {import("../charts/trend.js").Happening[]} */
  const events = await archived(subject, "events", start - ahead, end - ahead);
  return events.map((event) => ({ ...event, t: event.t + ahead }));
}
