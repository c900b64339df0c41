/** A past moment: its waves, its state and why, and what was done around it. */

import { GAP_S, happeningWords } from "../charts/trend.js";
import { endOf, extremes, rankOf, waveChart } from "../charts/wave.js";
import { h, setText } from "../lib/dom.js";
import { clock } from "../lib/words.js";
import { archived, badge, eventsOf, show, when } from "./subject-parts.js";

/** @typedef {import("../charts/wave.js").Block} Block */

/** The gain is set by this much on either side, so that a still chest is not stretched into breaths. */
const CONTEXT_S = 60;

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function moment(page) {
  /** @type {number | null} */
  let shown = null;
  /** @type {(() => void)[]} */
  let painters = [];
  const [title, body] = [h("h2"), h("div")];
  const half = () => (element.clientWidth < 600 ? 2 : 5);
  /** @param {number | null} t */
  const go = (t) => {
    page.moment = t;
    page.update();
  };
  /** @param {string} label @param {() => void} onclick */
  const button = (label, onclick) => h("button", { type: "button", onclick }, label);
  const buttons = h(
    "div",
    { class: "subject-buttons" },
    button("‹ Before", () => go((shown ?? 0) - half())),
    button("After ›", () => go((shown ?? 0) + half())),
    button("Close", () => go(null)),
  );
  const element = h("section", { class: "panel subject-moment" }, h("header", {}, title, buttons), body);

  function paint() {
    for (const painter of painters) painter();
  }

  /** @param {number} t */
  async function load(t) {
    const found = await Promise.all([
      archived(page.subject, "waveforms", t - CONTEXT_S, t + CONTEXT_S),
      archived(page.subject, "assessments", t - GAP_S, t + 0.001),
      eventsOf(page.subject, t - CONTEXT_S, t + CONTEXT_S),
    ]).catch((/** @type {Error} */ error) => error);
    if (t !== shown) return;
    body.removeAttribute("aria-busy");
    if (found instanceof Error) return show(body, h("p", { class: "subject-warning" }, found.message));
    const [blocks, assessments, events] = found;
    const strips = stripsOf(blocks, t - half(), t + half());
    painters = strips.map((strip) => strip.paint);
    body.replaceChildren(
      verdict(assessments.at(-1)),
      ...strips.map((strip) => strip.element),
      strips.length
        ? h("p", { class: "quiet subject-times" }, ...[t - half(), t, t + half()].map((at) => h("span", {}, clock(at))))
        : h("p", { class: "quiet" }, "No waves were recorded at this moment."),
      h("ul", { class: "subject-events" }, ...events.map(happening)),
    );
    paint();
    element.scrollIntoView({ block: "nearest" });
  }

  function update() {
    element.hidden = page.moment === null;
    if (page.moment === shown) return;
    shown = page.moment;
    if (shown === null) return;
    setText(title, `Recorded ${when(shown)}`);
    body.setAttribute("aria-busy", "true");
    load(shown);
  }

  const listening = new AbortController();
  for (const name of ["resize", "themechange"]) window.addEventListener(name, paint, { signal: listening.signal });
  return { element, update, close: () => listening.abort() };
}

/** @param {{state: import("../lib/live.js").State, confidence: number | null, reasons: string[], exercise: boolean}} [then] */
function verdict(then) {
  if (!then) return h("p", {}, "No state was recorded at this moment.");
  const words = [
    then.exercise && "EXERCISE",
    ...then.reasons,
    then.confidence !== null && `confidence ${then.confidence}`,
  ];
  return h("p", {}, badge(then.state), " ", words.filter(Boolean).join(" · "));
}

/** @param {import("../charts/trend.js").Happening} event */
const happening = (event) =>
  h("li", {}, `${clock(event.t)} ${happeningWords(event)} `, h("span", { class: "quiet" }, event.reason));

/** @param {Block[]} blocks @param {number} from @param {number} to */
function stripsOf(blocks, from, to) {
  const units = new Map(
    blocks.filter((block) => block.t <= to && endOf(block) > from).map((block) => [block.signal, block.unit]),
  );
  return [...units]
    .sort(([a], [b]) => rankOf(a) - rankOf(b))
    .map(([signal, unit]) => {
      const own = blocks.filter((block) => block.signal === signal);
      const [least, most] = extremes(own, from - CONTEXT_S, to + CONTEXT_S);
      const view = { from, to, range: extremes(own, from, to), leastSpan: (most - least) / 2 };
      const chart = waveChart(signal, unit);
      return { element: chart.element, paint: () => chart.draw(own, view) };
    });
}
