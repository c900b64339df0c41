/** Trends from the archive, with a cursor that picks a past moment. */

import { clamp } from "../charts/scale.js";
import { LEGEND, trendChart } from "../charts/trend.js";
import { h, setText } from "../lib/dom.js";
import { ageOf, live, stationTime } from "../lib/live.js";
import { archived, eventsOf, when } from "./subject-parts.js";
import { bucketAt, readout } from "./subject-readout.js";

const SPANS = { "5 min": 300, "30 min": 1800, "2 h": 7200, "8 h": 28_800, "24 h": 86_400, "7 days": 604_800 };
const HINT = "Click a moment, or use the arrow keys and Enter, to see its waves.";
const RETRY_MS = 3000;

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function trends(page) {
  let seconds = SPANS["5 min"];
  /** Where the span ends; null follows the latest. @type {number | null} */
  let until = null;
  /** @type {number | null} */
  let cursor = null;
  /** @type {Omit<Parameters<typeof trendChart>[0], "width"> | null} */
  let data = null;
  /** @type {ReturnType<typeof trendChart> | null} */
  let chart = null;
  let [due, asked, width] = [0, 0, 0];

  const spans = Object.entries(SPANS).map(([label, length]) =>
    h("button", { type: "button", value: length, onclick: () => zoom(length) }, label),
  );
  const earlier = h(
    "button",
    { type: "button", "aria-label": "Earlier", onclick: () => moveTo(end() - seconds / 2) },
    "‹",
  );
  const later = h("button", { type: "button", "aria-label": "Later", onclick: () => moveTo(end() + seconds / 2) }, "›");
  const toLatest = h("button", { type: "button", onclick: () => moveTo(Infinity) }, "Latest");
  const [picture, line, picked] = [
    h("div"),
    h("div", { class: "subject-cursor" }),
    h("div", { class: "subject-cursor subject-picked" }),
  ];
  const plot = h(
    "div",
    {
      class: "subject-plot",
      tabindex: 0,
      role: "slider",
      "aria-label": "Moment in the trends",
      onkeydown: press,
      onclick: click,
      onpointermove: point,
      onpointerleave: () => aim(null),
    },
    picture,
    picked,
    line,
  );
  const [words, problem] = [h("p", { class: "subject-readout" }), h("p", { class: "subject-warning", role: "status" })];
  const element = h(
    "section",
    { class: "panel subject-trends" },
    h(
      "header",
      {},
      h("h2", {}, "Trends"),
      h("div", { class: "subject-buttons" }, ...spans),
      h("div", { class: "subject-buttons" }, earlier, later, toLatest),
    ),
    problem,
    plot,
    words,
    h("p", { class: "quiet subject-legend" }, ...LEGEND.split("   ").map((entry) => h("span", {}, entry))),
  );
  const resizes = new ResizeObserver(() => plot.clientWidth !== width && requestAnimationFrame(draw));
  resizes.observe(plot);

  /** By the subject's own clock, as their readings are. */
  function latest() {
    const known = live.subjects.get(page.subject);
    return known ? known.t + ageOf(known) : (page.record?.last ?? stationTime());
  }

  function end() {
    return until ?? latest();
  }

  /** @param {number} t */
  function moveTo(t) {
    until = t >= latest() ? null : t;
    load();
  }

  /** It closes in on the moment that was picked. @param {number} length */
  function zoom(length) {
    seconds = length;
    moveTo(page.moment === null ? (until ?? Infinity) : page.moment + length / 2);
  }

  async function load() {
    const [turn, to, from] = [++asked, end(), end() - seconds];
    const guessed = !page.record && !live.subjects.has(page.subject);
    const buckets = String(clamp(Math.round(plot.clientWidth / 2), 100, 1000));
    due = Infinity;
    try {
      const [found, events] = await Promise.all([
        archived(page.subject, "trends", from, to, { buckets }),
        eventsOf(page.subject, from, to),
      ]);
      if (turn !== asked) return;
      page.record = { first: found.first, last: found.last };
      if (guessed && found.last !== null) return moveTo(Infinity);
      data = { trends: found, events, start: from, end: to };
      due = performance.now() + 1000 * clamp(seconds / 600, 2, 60);
      setText(problem, shortfall(found, to));
    } catch (error) {
      if (turn !== asked) return;
      if (data && Math.abs(data.end - data.start - seconds) > 1) data = null;
      due = performance.now() + RETRY_MS;
      const shown = data ? `These trends end at ${when(data.end)}.` : "There are no trends without it.";
      setText(problem, `${/** @type {Error} */ (error).message} ${shown} Trying again.`);
    }
    draw();
    page.update();
  }

  /** @param {import("../charts/trend.js").Trends} found @param {number} to */
  function shortfall({ last, buckets }, to) {
    if (last === null) return "The archive has no readings of this subject.";
    const heard = Math.min(live.subjects.get(page.subject)?.t ?? 0, to);
    if (heard - last > 20) return `The archive is behind: its last reading is from ${when(last)}.`;
    return buckets.length ? "" : `No readings in this span. The last is from ${when(last)}.`;
  }

  function draw() {
    width = plot.clientWidth;
    chart = data && data.trends.last !== null && width ? trendChart({ ...data, width }) : null;
    picture.replaceChildren(...(chart ? [chart.element] : []));
    aim(cursor);
  }

  /** @param {HTMLElement} marker @param {number | null} t */
  function place(marker, t) {
    marker.hidden = !chart || !data || t === null || t < data.start || t > data.end;
    if (chart && t !== null) marker.style.left = `${chart.xOf(t)}px`;
  }

  /** @param {number | null} t */
  function aim(t) {
    cursor = t;
    place(line, t);
    const at = t ?? page.moment;
    const inView = data && at !== null && at >= data.start && at <= data.end;
    setText(
      words,
      !data || !chart ? "" : inView ? readout(data.trends, data.events, at) : `To ${when(data.end)}. ${HINT}`,
    );
    if (!data) return;
    const values = { min: data.start, max: data.end, now: inView ? at : data.end, text: words.textContent };
    for (const [name, value] of Object.entries(values)) plot.setAttribute(`aria-value${name}`, String(value));
  }

  /** @param {MouseEvent} event */
  function point(event) {
    if (chart) aim(chart.timeAt(event.clientX - plot.getBoundingClientRect().left));
  }

  /** @param {MouseEvent} event */
  function click(event) {
    point(event);
    pick();
  }

  /** On a long span a pixel is minutes wide, so the moment is drawn in to where there are readings. */
  function pick() {
    if (!data || cursor === null) return;
    const bucket = bucketAt(data.trends, cursor);
    page.moment = bucket ? clamp(cursor, bucket.first, bucket.last) : cursor;
    page.update();
  }

  /** @param {KeyboardEvent} event */
  function press(event) {
    if (!data || event.altKey || event.ctrlKey || event.metaKey) return;
    const at = cursor ?? page.moment ?? data.end;
    const stride = data.trends.step * (event.shiftKey ? 20 : 1);
    const target = {
      ArrowLeft: at - stride,
      ArrowRight: at + stride,
      Home: data.trends.buckets[0]?.first ?? data.start,
      End: data.end,
      PageUp: data.events.findLast(({ t }) => t < at)?.t ?? at,
      PageDown: data.events.find(({ t }) => t > at)?.t ?? at,
      Enter: at,
    }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    aim(clamp(target, data.start, data.end));
    if (event.key === "Enter") pick();
  }

  function update() {
    for (const button of spans) button.setAttribute("aria-pressed", String(Number(button.value) === seconds));
    later.disabled = toLatest.disabled = until === null;
    earlier.disabled = end() - seconds <= (page.record?.first ?? Infinity);
    place(picked, page.moment);
    if (performance.now() >= due && !document.hidden) load();
  }

  function close() {
    asked++;
    resizes.disconnect();
  }

  return { element, update, close };
}
