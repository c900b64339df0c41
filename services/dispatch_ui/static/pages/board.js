/** The board: a tile for each subject, most urgent first, beside the alarm list. */

import { alarmPanel } from "../lib/alarm-rows.js";
import { h, setText } from "../lib/dom.js";
import { live, watch } from "../lib/live.js";
import { arrange, steadyList } from "../lib/steady-list.js";
import { tile } from "../lib/tile.js";
import { moveByArrows } from "./board-arrows.js";
import { filterBar } from "./board-filter.js";

/** @param {string} unit Empty when the board is not grouped. */
function group(unit) {
  const heading = h("h2", { hidden: !unit });
  const grid = h("div", { class: "tiles" });
  const show = steadyList(grid, (subject) => {
    const made = tile(subject);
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

/** @param {HTMLElement} root */
export function mount(root) {
  const filter = filterBar(update);
  const alarms = alarmPanel();
  const field = h("div", { class: "board-field", role: "group", "aria-label": "Subjects" });
  const empty = h("p", { class: "empty" });
  const keepTabStop = moveByArrows(field);
  /** @type {Map<string, ReturnType<typeof group>>} */
  let groups = new Map();

  function update() {
    const units = filter.update();
    const names = [...units.keys()].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    groups = new Map(names.map((unit) => [unit, groups.get(unit) ?? group(unit)]));
    for (const [unit, shown] of groups) shown.update(units.get(unit) ?? []);
    setText(empty, live.subjects.size ? "Nobody matches." : "Nobody yet. A tile appears when a sensor first reports.");
    arrange(field, groups.size ? [...groups.values()].map(({ element }) => element) : [empty]);
    keepTabStop();
    alarms.update();
  }

  root.append(h("div", { class: "board" }, filter.element, field, alarms.element));
  update();
  return watch(update);
}
