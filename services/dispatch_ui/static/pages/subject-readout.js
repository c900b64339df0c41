/** What the trend chart holds at one time, in words. */

import { GAP_S, happeningWords } from "../charts/trend.js";
import { figure, LANES, together } from "../charts/vitals.js";
import { faultWords, STATE_WORDS } from "../lib/words.js";
import { when } from "./subject-parts.js";

/** @typedef {import("../charts/trend.js").Bucket} Bucket */

/** The bucket at a time or within reach of it. @param {import("../charts/trend.js").Trends} trends @param {number} t */
export function bucketAt({ buckets, gaps, step }, t) {
  const distance = (/** @type {Bucket} */ { first, last }) => Math.max(first - t, t - last, 0);
  const nearest = buckets.reduce((best, bucket) => (distance(bucket) < distance(best) ? bucket : best), buckets[0]);
  const reach = gaps.some(([from, to]) => from < t && t < to) ? step : Math.max(step, GAP_S);
  return nearest && distance(nearest) <= reach ? nearest : undefined;
}

/** @param {import("../charts/trend.js").Trends} trends @param {import("../charts/trend.js").Happening[]} events @param {number} t */
export function readout(trends, events, t) {
  const bucket = bucketAt(trends, t);
  const near = events.filter((event) => Math.abs(event.t - t) <= 3 * trends.step).map(happeningWords);
  const told = near.length > 3 ? [...near.slice(0, 3), `${near.length - 3} more`] : near;
  if (!bucket) return [when(t), "No readings", ...told].join(" · ");
  const vitals = LANES.map((lane) => {
    const value = together(lane, (field) => spread(field, bucket));
    const fault = lane.fields.map((field) => bucket.faults[field]).find(Boolean);
    return (
      (value || fault) &&
      [lane.label, value, fault && `${value ? "partly " : ""}${faultWords(fault)}`].filter(Boolean).join(" ")
    );
  });
  const state = bucket.state && STATE_WORDS[bucket.state];
  return [when(t), bucket.exercise && "EXERCISE", state, ...vitals, ...told].filter(Boolean).join(" · ");
}

/** @param {string} field @param {Bucket} bucket */
function spread(field, { values, estimated }) {
  if (!values[field]) return undefined;
  const [least, mean, most] = values[field].map((value) => figure(field, value));
  return `${estimated.includes(field) ? "~" : ""}${mean}${least === most ? "" : ` [${least}–${most}]`}`;
}
