/** The board: a tile for each subject, most urgent first, beside the alarm list. */

import { alarmPanel } from "../lib/alarm-rows.js";
import { h, setText } from "../lib/dom.js";
import { live, watch } from "../lib/live.js";
import { arrange, steadyList } from "../lib/steady-list.js";
import { tile } from "../lib/tile.js";
import { moveByArrows } from "./board-arrows.js";
import { filterBar } from "./board-filter.js";

/** @typedef {import("../lib/live.js").Picture} Picture */

/** @param {string} unit Empty when the board is not grouped. @param {Picture} picture */
function group(unit, picture) {
  const heading = h("h2", { hidden: !unit });
  const grid = h("div", { class: "tiles" });
  const show = steadyList(grid, (subject) => {
    const made = tile(subject, picture);
    made.element.tabIndex = -1;
    return made;
  });
  /** @param {string[]} subjects */
  function update(subjects) {
    setText(heading, unit && `${unit} · ${subjects.length}`);
    show(subjects);
  }
  return { element: h("section", {}, heading, grid), update };
}

/** @param {Picture} picture */
export function boardOf(picture) {
  const filter = filterBar(update, picture);
  const alarms = alarmPanel(picture);
  const field = h("div", { class: "board-field", role: "group", "aria-label": "Subjects" });
  const empty = h("p", { class: "empty" });
  const keepTabStop = moveByArrows(field);
  /** @type {Map<string, ReturnType<typeof group>>} */
  let groups = new Map();

  function update() {
    const units = filter.update();
    const names = [...units.keys()].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    groups = new Map(names.map((unit) => [unit, groups.get(unit) ?? group(unit, picture)]));
    for (const [unit, shown] of groups) shown.update(units.get(unit) ?? []);
    const before = picture.linked ? "Nobody was on the board at this moment." : "";
    const nobody = picture === live ? "Nobody yet. A tile appears when a sensor first reports." : before;
    setText(empty, picture.subjects.size ? "Nobody matches." : nobody);
    arrange(field, groups.size ? [...groups.values()].map(({ element }) => element) : [empty]);
    keepTabStop();
    alarms.update();
  }

  return { element: h("div", { class: "board" }, filter.element, field, alarms.element), update };
}

/** @param {HTMLElement} root */
export function mount(root) {
  const { element, update } = boardOf(live);
  root.append(element);
  update();
  return watch(update);
}
