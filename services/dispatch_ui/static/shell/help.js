/** The keys, and what the marks mean. */

import { showDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";

const KEYS = [
  ["1 2 3", "Board, medic's view, network"],
  ["B L /", "Go to the tiles, the alarm list, the search"],
  ["← ↑ ↓ →", "Move among tiles; Enter opens one"],
  ["A", "Acknowledge the chosen subject, else the alarm in the bar"],
  ["T C S", "Take, mark as a casualty, or stand down the chosen subject"],
  ["P", "Pause the sound for 2 minutes"],
  ["N", "Red night theme"],
];

const MARKS = [
  ["!!!", "High: flashes fast, ten pulses"],
  ["!!", "Medium: flashes slowly, three pulses"],
  ["!", "Low: steady, one pulse"],
  ["✚", "A casualty, and who has them"],
  ["~", "An estimate, not a measurement"],
  ["EX", "Exercise data"],
];

export function showHelp() {
  const rows = [...KEYS, ...MARKS].flatMap(([key, meaning]) => [h("dt", {}, key), h("dd", {}, meaning)]);
  showDialog("Keys and marks", h("dl", { class: "help" }, ...rows));
}
