/** Vitals, state, alarms and gaps on one time axis. Plain SVG that fetches nothing, so it prints as it shows. */

import { svg } from "../lib/dom.js";
import { STATE_WORDS } from "../lib/words.js";
import { clamp, linear, timeTicks } from "./scale.js";
import { LANES } from "./vitals.js";

/**
 * @typedef {object} Bucket
 * @property {number} first
 * @property {number} last
 * @property {Record<string, [number, number, number]>} values Least, mean and most.
 * @property {Record<string, string>} faults
 * @property {string[]} estimated
 * @property {import("../lib/live.js").State | null} state The most urgent in it.
 * @property {boolean} exercise
 */
/** @typedef {{first: number | null, last: number | null, step: number, buckets: Bucket[], gaps: [number, number][]}} Trends */
/** @typedef {{t: number, event: string, kind?: string, priority?: string, reason?: string, by?: string, exercise?: boolean}} Happening */
/** @typedef {(t: number) => number} Axis */

export const GAP_S = 16;
const [LEFT, RIGHT, STRIP, SPACE, TITLE] = [46, 6, 18, 5, 17];
/** A worse state is taller, so that the strip reads without colour. */
const HEIGHTS = { green: 0.25, blue: 0.45, yellow: 0.7, red: 1, black: 0 };
/** @type {Record<string, string>} */
const MARKS = { raised: "▲", escalated: "▲", held: "△", cleared: "▽", acknowledged: "✓" };
export const LEGEND =
  "▲ alarm   △ held   ▽ cleared   ✓ acknowledged   ◆ action   ▨ no readings   ▁ sensor fault   ┄ ○ estimate";

let charts = 0;

/** @param {Happening} happening */
export function happeningWords({ event, kind, by }) {
  const words = [kind, event, by && `by ${by}`].map((part, i) => (i < 2 ? part?.replaceAll("_", " ") : part));
  const said = words.filter(Boolean).join(" ");
  return `${MARKS[event] ?? "◆"} ${said[0].toUpperCase()}${said.slice(1)}`;
}

/**
 * `xOf` and `timeAt` convert between times and pixels from the left edge.
 * @param {{trends: Trends, events: Happening[], start: number, end: number, width: number, laneHeight?: number}} what
 */
export function trendChart({ trends, events, start, end, width, laneHeight = 52 }) {
  const right = width - RIGHT;
  const place = linear(start, end, LEFT, right);
  const xOf = (/** @type {number} */ t) => Math.round(clamp(place(t), LEFT, right) * 10) / 10;
  const lanes = LANES.filter(({ fields }) =>
    trends.buckets.some((b) => fields.some((f) => b.values[f] || b.faults[f])),
  );
  const [top, pitch] = [2 * (STRIP + SPACE), TITLE + laneHeight + SPACE];
  const bottom = top + lanes.length * pitch;
  const hatch = `chart-hatch-${++charts}`;
  const element = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${bottom + 18}`, role: "img", "aria-label": "Trends" },
    svg(
      "pattern",
      { id: hatch, width: 7, height: 7, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
      svg("path", { class: "chart-hatch", d: "M1 0V7" }),
    ),
    ...trends.gaps.map(([from, to]) =>
      box(xOf(from), xOf(to), 0, bottom, { class: "chart-gap", fill: `url(#${hatch})` }),
    ),
    ...timeTicks(start, end, (right - LEFT) / 70).flatMap(({ t, label }) => [
      svg("path", { class: "chart-grid", d: `M${xOf(t)} ${top}V${bottom}` }),
      svg("text", { x: Math.min(xOf(t), width - 22), y: bottom + 13, "text-anchor": "middle" }, label),
    ]),
    svg("text", { x: 0, y: 14 }, "State"),
    svg("text", { x: 0, y: STRIP + SPACE + 14 }, "Alarms"),
    ...states(trends.buckets, xOf),
    ...marks(
      events.filter(({ t }) => t >= start && t <= end),
      xOf,
    ),
    ...lanes.map((each, i) => lane(each, trends.buckets, xOf, right, top + i * pitch + TITLE, laneHeight)),
  );
  const back = linear(LEFT, right, start, end);
  return { element, xOf, timeAt: (/** @type {number} */ x) => clamp(back(x), start, end) };
}

/** Never too thin to see. @param {number} from @param {number} to @param {number} y @param {number} height @param {Record<string, unknown>} attributes */
const box = (from, to, y, height, attributes) =>
  svg("rect", { x: from, y, width: Math.max(to - from, 2), height, ...attributes });

/** Stretches of neighbouring buckets that are alike, and have no gap between them. @param {Bucket[]} buckets @param {(bucket: Bucket) => unknown} kind */
function runs(buckets, kind) {
  /** @type {Bucket[][]} */
  const found = [];
  for (const [i, bucket] of buckets.entries()) {
    const before = buckets[i - 1];
    if (!before || kind(before) !== kind(bucket) || bucket.first - before.last > GAP_S) found.push([]);
    found[found.length - 1].push(bucket);
  }
  return found.map((run) => ({ run, from: run[0].first, to: run[run.length - 1].last }));
}

/** @param {Bucket[]} buckets @param {Axis} xOf */
function states(buckets, xOf) {
  const all = runs(buckets, (bucket) => bucket.state);
  const drawn = all.flatMap(({ run: [{ state }], from, to }, i) => {
    if (!state) return [];
    const until = all[i + 1] && all[i + 1].from - to <= GAP_S ? all[i + 1].from : to;
    const height = STRIP * HEIGHTS[state];
    const bar = box(xOf(from), xOf(until), STRIP - height, height, { class: "chart-state", "data-state": state });
    const roomy = xOf(until) - xOf(from) > 74;
    const word = svg(
      "text",
      { class: "chart-word", "data-state": state, x: xOf(from) + 4, y: height > 10 ? 15 : 9 },
      STATE_WORDS[state],
    );
    return [{ height, element: svg("g", {}, bar, roomy && word) }];
  });
  return drawn.sort((a, b) => a.height - b.height).map(({ element }) => element);
}

/** Where marks would overlap, the one that matters most is drawn. @param {Happening[]} events @param {Axis} xOf */
function marks(events, xOf) {
  const weight = (/** @type {Happening} */ { event, priority }) =>
    MARKS[event] === "▲" ? 2 + ["low", "medium", "high"].indexOf(priority ?? "low") : event === "cleared" ? 0 : 1;
  /** @type {Happening[]} */
  const shown = [];
  for (const event of events.toSorted((a, b) => weight(b) - weight(a))) {
    if (shown.every(({ t }) => Math.abs(xOf(t) - xOf(event.t)) >= 9)) shown.push(event);
  }
  return shown.map((event) =>
    svg(
      "text",
      {
        class: "chart-mark",
        "data-priority": weight(event) > 1 && event.priority,
        x: xOf(event.t),
        y: STRIP + SPACE + 14,
      },
      MARKS[event.event] ?? "◆",
    ),
  );
}

/** @param {import("./vitals.js").Lane} lane @param {Bucket[]} buckets @param {Axis} xOf @param {number} right @param {number} top @param {number} height */
function lane({ label, unit, fields, trace, range, round }, buckets, xOf, right, top, height) {
  const values = buckets.flatMap((bucket) => fields.flatMap((field) => bucket.values[field] ?? []));
  const least = Math.floor(Math.min(range[0], ...values) / round) * round;
  const most = Math.ceil(Math.max(range[1], ...values) / round) * round;
  const yOf = linear(least, most, top + height, top);
  const faulty = (/** @type {Bucket} */ bucket) => fields.some((field) => bucket.faults[field]);
  return svg(
    "g",
    { "data-trace": trace, "data-lane": fields[0] },
    svg("text", { class: "chart-title", x: LEFT, y: top - 4 }, label, svg("tspan", { dx: 6 }, unit)),
    ...[least, most].flatMap((value) => [
      svg("path", { class: "chart-grid", d: `M${LEFT} ${yOf(value)}H${right}` }),
      svg("text", { x: LEFT - 6, y: yOf(value) + (value === most ? 7 : 0), "text-anchor": "end" }, value),
    ]),
    ...runs(buckets, faulty)
      .filter(({ run }) => faulty(run[0]))
      .map(({ from, to }) => box(xOf(from), xOf(to), top + height + 1, 3, { class: "chart-fault" })),
    ...fields.flatMap((field) => series(field, buckets, xOf, yOf)),
  );
}

/** The mean as a line, on a band from least to most. A fault breaks both. @param {string} field @param {Bucket[]} buckets @param {Axis} xOf @param {Axis} yOf */
function series(field, buckets, xOf, yOf) {
  const told = buckets.filter((bucket) => bucket.values[field] || bucket.faults[field]);
  const paths = { band: "", line: "", estimate: "", dots: "", "estimate-dots": "" };
  for (const { run } of runs(told, (bucket) => (bucket.values[field] ? bucket.estimated.includes(field) : null))) {
    if (!run[0].values[field]) continue;
    const [lows, means, highs] = [0, 1, 2].map((i) =>
      run.map(({ first, last, values }) => `${xOf((first + last) / 2)} ${yOf(values[field][i]).toFixed(1)}`),
    );
    if (String(lows) !== String(highs)) paths.band += `M${highs.join("L")}L${lows.reverse().join("L")}Z`;
    const estimated = run[0].estimated.includes(field);
    if (run.length > 1) paths[estimated ? "estimate" : "line"] += `M${means.join("L")}h0`;
    else if (estimated) paths["estimate-dots"] += `M${means[0]}m-3 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0`;
    else paths.dots += `M${means[0]}h0`;
  }
  return Object.entries(paths).map(([kind, d]) => svg("path", { class: `chart-${kind}`, d }));
}
