/** Where the wearers are: north up, to scale, with no map beneath. */

import { svg } from "../lib/dom.js";

const [WIDTH, HEIGHT, MARGIN] = [360, 240, 34];
const METRES_A_DEGREE = 111_320;
const LEAST_SPAN_M = 40;
const NAME = { width: 56, height: 12 };

/** @param {(subject: string) => void} chosen */
export function positionPlot(chosen) {
  const element = svg("svg", { class: "exercise-plot", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img" });

  /** @param {import("./exercise-run.js").Truth[]} truths Those who need help come first. */
  function show(truths) {
    if (truths.length === 0) return;
    const [origin] = truths;
    const squeeze = Math.cos((origin.lat * Math.PI) / 180);
    const east = truths.map(({ lon }) => (((lon - origin.lon + 540) % 360) - 180) * squeeze * METRES_A_DEGREE);
    const north = truths.map(({ lat }) => (lat - origin.lat) * METRES_A_DEGREE);
    const [across, up] = [east, north].map((metres) => {
      const [least, most] = [Math.min(...metres), Math.max(...metres)];
      return { middle: (least + most) / 2, span: Math.max(most - least, LEAST_SPAN_M) };
    });
    const scale = Math.min((WIDTH - 2 * MARGIN) / across.span, (HEIGHT - 2 * MARGIN) / up.span);
    /** @type {number[][]} */
    const named = [];
    const marks = truths.map(({ subject, condition, needs_help }, place) => {
      const x = WIDTH / 2 + (east[place] - across.middle) * scale;
      const y = HEIGHT / 2 - (north[place] - up.middle) * scale;
      const free = named.every(([left, top]) => Math.abs(left - x) > NAME.width || Math.abs(top - y) > NAME.height * 2);
      if (needs_help && free) named.push([x, y]);
      return svg(
        "g",
        { transform: `translate(${x} ${y})`, class: needs_help && "exercise-hurt", onclick: () => chosen(subject) },
        svg("title", {}, `${subject}: ${condition}`),
        needs_help ? svg("path", { d: "M-6 0h12M0-6v12" }) : svg("circle", { r: 3 }),
        needs_help && free && svg("text", { y: -9 }, subject.replace(/^ex-/, "")),
      );
    });
    const decade = 10 ** Math.floor(Math.log10(100 / scale));
    const bar = decade * ([5, 2].find((times) => times * decade * scale <= 100) ?? 1);
    const hurt = truths.filter((one) => one.needs_help).length;
    element.ariaLabel = `The positions of ${truths.length} wearers, of whom ${hurt} need help`;
    element.replaceChildren(
      ...marks.reverse(),
      svg("path", { class: "exercise-scale", d: `M10 ${HEIGHT - 14}v4h${bar * scale}v-4` }),
      svg("text", { x: 16 + bar * scale, y: HEIGHT - 9 }, `${bar} m`),
      svg("text", { x: WIDTH - 28, y: 16 }, "N ↑"),
    );
  }

  return { element, show };
}
