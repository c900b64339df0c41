/** The casualty card, to print. It is a snapshot and says when it was made. */

import { LEGEND, trendChart } from "../charts/trend.js";
import { api } from "../lib/api.js";
import { h, setText } from "../lib/dom.js";
import { sheet } from "./card-sheet.js";
import { archived, eventsOf } from "./subject-parts.js";

const [LEAD_S, LEAST_S, MOST_S] = [300, 600, 86_400];

/** @param {HTMLElement} root @param {string} subject */
export function mount(root, subject) {
  const [place, problem] = [h("div"), h("p", { class: "subject-warning", role: "status" })];
  const printing = h("button", { type: "button", class: "primary", onclick: refreshAndPrint }, "Print");
  const tools = h(
    "div",
    { class: "buttons handover-actions unprinted" },
    printing,
    h("button", { type: "button", onclick: load }, "Update"),
    h("a", { href: `#/subject/${encodeURIComponent(subject)}` }, "Back to their page"),
    problem,
  );
  root.append(h("article", { class: "handover-page" }, tools, place));
  let asked = 0;

  /** The record is drawn first, so that an archive that is away costs only the plot. */
  async function load() {
    const turn = ++asked;
    try {
      const facts = await api("GET", `/api/handover/${encodeURIComponent(subject)}`);
      if (turn !== asked) return;
      setText(problem, "");
      place.replaceChildren(sheet(facts, [], h("p", {}, "No plot: the archive has not answered yet.")));
      const { buckets, plot } = await history(subject, facts);
      if (turn === asked) place.replaceChildren(sheet(facts, buckets, plot));
    } catch (error) {
      const shown = place.firstChild ? " This card is as it was when it was made." : "";
      setText(problem, /** @type {Error} */ (error).message + shown);
    }
  }

  async function refreshAndPrint() {
    printing.disabled = true;
    await Promise.race([load(), new Promise((resolve) => setTimeout(resolve, 3000))]);
    printing.disabled = false;
    if (place.isConnected && place.firstChild) print();
  }

  load();
  return () => asked++;
}

/** From shortly before the first entry. @param {string} subject @param {import("./card-sheet.js").Facts} facts */
async function history(subject, { card, at, sensors, exercise }) {
  // Readings carry the gateway's time, and entries the station's.
  const ahead = sensors ? sensors.t + sensors.age_s - at : 0;
  const times = [...card.injuries, ...card.vitals, ...card.avpu, ...card.treatments].map((entry) => entry.at);
  const first = Math.min(card.injured_at ?? at, ...times);
  const end = at + ahead;
  const start = end - Math.min(Math.max(at - first + LEAD_S, LEAST_S), MOST_S);
  try {
    /** @type {[import("../charts/trend.js").Trends, import("../charts/trend.js").Happening[]]} */
    const [trends, allEvents] = await Promise.all([
      archived(subject, "trends", start, end, { buckets: "300" }),
      eventsOf(subject, start, end),
    ]);
    // What was only pretended is no part of a real person's card.
    trends.buckets = trends.buckets.filter((bucket) => exercise || !bucket.exercise);
    const events = allEvents.filter((event) => exercise || !event.exercise);
    if (!trends.buckets.length) return { buckets: [], plot: h("p", {}, "No plot: no sensor readings in this time.") };
    for (const { values, faults } of trends.buckets) {
      delete values.skin_c; // the card has no place for it
      delete faults.skin_c;
    }
    const { element } = trendChart({ trends, events, start, end, width: 900, laneHeight: 32 });
    const skew = Math.abs(ahead) > 60 && `The plot is on the gateway's clock, ${Math.round(ahead / 60)} min out.`;
    return {
      buckets: trends.buckets.map((bucket) => ({ ...bucket, last: bucket.last - ahead })),
      plot: h("figure", {}, element, h("figcaption", {}, LEGEND, "   ", skew)),
    };
  } catch (error) {
    return { buckets: [], plot: h("p", {}, `No plot. ${/** @type {Error} */ (error).message}`) };
  }
}
