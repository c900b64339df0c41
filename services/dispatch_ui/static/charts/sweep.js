/** A live signal. Blocks come in bursts; this plays them out evenly, and stops showing them when they stop. */

import { duration } from "../lib/words.js";
import { endOf, extremes, waveChart } from "./wave.js";

const CUSHION_S = 0.5;
const LATE_S = 3;
const KEPT_S = 60;
const MOST_BLOCKS = 600;
const HALF_LIFE_S = 300;

const now = () => performance.now() / 1000;

/** @param {string} signal @param {string} unit */
export function sweep(signal, unit) {
  const chart = waveChart(signal, unit);
  /** @type {import("./wave.js").Block[]} */
  let blocks = [];
  let [ahead, heard, lasts, age, tallest] = [0, now(), 0, 0, 0];
  let range = [0, 0];

  const width = () => chart.element.clientWidth;
  const seconds = () => Math.min(Math.max(Math.round(width() / 110), 4), 12) * (chart.trace === "breath" ? 3 : 1);
  const stopped = () => now() - heard > Math.min(lasts, 10) + LATE_S;

  /** @param {import("./wave.js").Block & {age_s: number}} block */
  function add(block) {
    const end = endOf(block);
    if (blocks.some(({ t }) => t === block.t)) return; // sent again, for want of a receipt
    blocks = [...blocks.filter((old) => old.t < block.t && endOf(old) > end - KEPT_S).slice(-MOST_BLOCKS), block];
    const waiting = block.t - (now() + ahead);
    if (waiting < 0 || waiting > LATE_S) ahead = Math.max(block.t, end - 10) - CUSHION_S - now();
    range = extremes(blocks, block.t - seconds() - CUSHION_S, end);
    // The gain rises only slowly, so that a chest that stops moving looks still.
    tallest = Math.max(range[1] - range[0], tallest * 0.5 ** ((now() - heard) / HALF_LIFE_S));
    [heard, lasts, age] = [now(), end - block.t, block.age_s];
  }

  /** @param {boolean} linked */
  function draw(linked) {
    const why = !linked ? "No link: not live" : stopped() ? `Stopped ${duration(now() - heard + age)} ago` : "";
    chart.cover(why);
    const to = now() + ahead;
    if (!why) chart.draw(blocks, { from: to - seconds(), to, range, leastSpan: tallest / 2, sweep: true });
  }

  /** How far the pen is behind the wearer. */
  const delay = () => endOf(blocks[blocks.length - 1]) + age - heard - ahead;

  return { element: chart.element, add, draw, stopped, delay };
}
