/** One signal on a canvas: a still strip, or a monitor's sweep. */

import { h, setText } from "../lib/dom.js";
import { linear } from "./scale.js";

/** @typedef {{signal: string, unit: string, t: number, fs: number, samples: (number | null)[]}} Block */

const KINDS = [
  { trace: "ecg", label: "ECG", names: /^(ECG|EKG|(ML)?I{1,3}|V[1-6]?|MCL1?|AV[FLR])$/i },
  { trace: "pulse", label: "Pulse", names: /^(PLETH|PPG)$/i },
  { trace: "breath", label: "Breathing", names: /^RESP$/i },
  { trace: "other", label: "", names: /^/ },
];
/** An ECG is never stretched beyond this, or the noise of a flat line would look like a rhythm. @type {Record<string, number>} */
const ONE_MV = { mv: 1, uv: 1000, µv: 1000, v: 0.001 };
const ERASED = 0.025;

/** ECG first, then pulse, breathing and the rest. @param {string} signal */
export const rankOf = (signal) => KINDS.findIndex(({ names }) => names.test(signal));

/** @param {Block} block */
export const endOf = (block) => block.t + block.samples.length / block.fs;

/** The least and the most sample between two times. @param {Block[]} blocks @param {number} from @param {number} to */
export function extremes(blocks, from, to) {
  let [least, most] = [Infinity, -Infinity];
  eachSample(blocks, from, to, (_, value) => {
    if (value === null) return;
    least = Math.min(least, value);
    most = Math.max(most, value);
  });
  return least <= most ? [least, most] : [0, 0];
}

/** @param {Block[]} blocks @param {number} from @param {number} to @param {(t: number, value: number | null, fs: number) => void} visit */
function eachSample(blocks, from, to, visit) {
  for (const { t, fs, samples } of blocks) {
    const last = Math.min(Math.floor((to - t) * fs), samples.length - 1);
    for (let i = Math.max(Math.ceil((from - t) * fs), 0); i <= last; i++) visit(t + i / fs, samples[i], fs);
  }
}

/** @param {string} signal @param {string} unit */
export function waveChart(signal, unit) {
  const { trace, label } = KINDS[rankOf(signal)];
  const name = !label ? signal : trace === "ecg" && !/^E[CK]G$/i.test(signal) ? `ECG ${signal}` : label;
  const canvas = h("canvas", { role: "img", "aria-label": `${name} wave` });
  const [scale, notice] = [h("span", { class: "quiet" }), h("p", { class: "wave-notice" })];
  const element = h(
    "figure",
    { class: "wave", "data-trace": trace },
    h("figcaption", {}, h("b", {}, name), scale),
    canvas,
    notice,
  );

  /**
   * With `sweep`, each moment keeps its place and the newest writes over the oldest.
   * @param {Block[]} blocks
   * @param {{from: number, to: number, range: number[], leastSpan?: number, sweep?: boolean}} view
   */
  function draw(blocks, { from, to, range: [least, most], leastSpan = 0, sweep = false }) {
    const { clientWidth: width, clientHeight: height } = canvas;
    const pen = canvas.getContext("2d");
    if (!pen || !width) return;
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);

    const seconds = to - from;
    const span = Math.max(most - least, leastSpan, trace === "ecg" ? (ONE_MV[unit.toLowerCase()] ?? 0) : 0) || 1;
    const yOf = linear((least + most - span) / 2, (least + most + span) / 2, height - 3, 3);
    setText(scale, `width ${Math.round(seconds)} s · height ${Number(span.toPrecision(2))} ${unit}`);

    const style = getComputedStyle(canvas);
    pen.fillStyle = style.borderColor;
    for (let second = 0; second < seconds; second++) pen.fillRect(Math.round((second / seconds) * width), 0, 1, height);

    Object.assign(pen, { strokeStyle: style.color, lineWidth: 1.6, lineJoin: "round" });
    pen.beginPath();
    let [lastT, lastX] = [-Infinity, 0];
    eachSample(blocks, sweep ? from + seconds * ERASED : from, to, (t, value, fs) => {
      if (value === null) return;
      const x = ((sweep ? t % seconds : t - from) / seconds) * width;
      // No line crosses a missing sample: a gap must not look like a flat trace.
      if (Math.abs(t - lastT) < 1.5 / fs + 0.001 && x >= lastX) pen.lineTo(x, yOf(value));
      else pen.moveTo(x, yOf(value));
      [lastT, lastX] = [t, x];
    });
    pen.stroke();
  }

  /** Words in place of the trace; none shows it again. @param {string} words */
  function cover(words) {
    setText(notice, words);
    notice.classList.toggle("hatched", Boolean(words));
    element.classList.toggle("wave-covered", Boolean(words));
  }

  return { element, trace, draw, cover };
}
