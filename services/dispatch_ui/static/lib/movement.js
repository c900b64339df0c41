/** Posture and activity as two small icons, each with its words. What is not known has no icon. */

import { h, svg } from "./dom.js";

/** Words, the head's centre, the body's strokes, and perhaps a letter. @typedef {[string, number, number, string, string?]} Figure */

const LYING = "M8 17h14M1 22h22";
/** @type {Record<string, Figure>} */
const POSTURES = {
  upright: ["Upright", 12, 4, "M12 8v7M9 22l3-7 3 7M7 14l2-5h6l2 5"],
  slanted: ["Slanted", 5, 6, "M8 10l6 8h8M1 22h22"],
  inverted: ["Head down", 12, 20, "M12 16V9M9 2l3 7 3-7M7 10l2 5h6l2-5"],
  lying: ["Lying", 4, 16, LYING],
  supine: ["Lying on the back", 4, 16, `${LYING}M14 12V3M10 7l4-4 4 4`],
  prone: ["Lying face down", 4, 16, `${LYING}M14 3v9M10 8l4 4 4-4`],
  right: ["Lying on the right side", 4, 16, LYING, "R"],
  left: ["Lying on the left side", 4, 16, LYING, "L"],
};
/** @type {Record<string, Figure>} */
const MOTIONS = {
  walking: ["Walking", 13, 4, "M12 8l-1 7-4 7M11 14l4 3 1 5M7 13l2-4 3-1 2 4 3 1"],
  running: ["Running", 17, 4, "M14 8l-3 6-3 4H3M11 14l5 2-2 6M6 10l3-3 5 1 3 4h4"],
  falling: ["Has fallen", 5, 18, "M8 15l6-4 8 1M14 11l5-6M9 14L7 8M1 23h22"],
  convulsing: ["Convulsing", 4, 13, "M8 13l2-7 3 14 3-14 3 14 3-8"],
};
const LEVELS = ["none", "low", "medium", "high"];
const BARS = ["M5 21v-4", "M12 21V11", "M19 21V4"];
const BURST = "M12 2l2 6 7-3-4 7 5 5-7-1-3 6-2-6-8 1 5-5-3-7 6 3z";

/** @param {string} words @param {...import("./dom.js").Child} shapes */
const icon = (words, ...shapes) =>
  svg("svg", { viewBox: "0 0 24 24", role: "img", "aria-label": words }, svg("title", {}, words), ...shapes);

/** @param {Figure} figure */
function drawn([words, cx, cy, d, letter]) {
  const mark = letter && svg("text", { x: 10, y: 12 }, letter);
  return icon(words, svg("circle", { cx, cy, r: 3 }), svg("path", { d }), mark);
}

/** What they are doing, where that has a name, else how much. @param {string} motion @param {string} activity */
function doing(motion, activity) {
  if (activity === "shock") return icon("Impact", svg("path", { d: BURST }));
  if (MOTIONS[motion]) return drawn(MOTIONS[motion]);
  const level = LEVELS.indexOf(activity);
  if (level < 0 && motion !== "resting") return null;
  const bars = BARS.map((d, i) => svg("path", { d, "stroke-width": 4, class: i >= level && "movement-unlit" }));
  return icon(level < 0 ? "Resting" : level === 0 ? "Still" : `Activity ${activity}`, ...bars);
}

export function movement() {
  const element = h("span", { class: "movement" });
  let shown = "";

  /** Nothing, for someone who is not being heard now. @param {import("./live.js").Subject | undefined} subject */
  function show(subject) {
    const { posture = "", motion = "", activity = "" } = subject ?? {};
    const key = `${posture} ${motion} ${activity}`;
    if (key === shown) return;
    shown = key;
    const icons = [POSTURES[posture] && drawn(POSTURES[posture]), doing(motion, activity)];
    element.replaceChildren(...icons.filter((each) => each != null));
  }
  return { element, show };
}
