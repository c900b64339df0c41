/** The tally, which is also the filter, and the search and grouping beside it. */

import { alarmsOf, isOpen } from "../lib/alarms.js";
import { h, setText } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { toneOf } from "../lib/tile.js";
import { STATE_WORDS } from "../lib/words.js";
import { showStoodDown } from "./board-stood-down.js";
import { unheardChip } from "./roster-people.js";

/** @typedef {import("../lib/live.js").Subject} Subject */
/** @typedef {import("../lib/live.js").Picture} Picture */

/** They last across pages but not a reload, so that a fresh screen hides nobody. */
const chosenLive = { show: "all", search: "" };
const FILTERS = { all: "All", ...STATE_WORDS, casualty: "Casualty", real: "Real", exercise: "Exercise" };

/** @param {Subject} subject @param {string[]} words */
function found({ name, subject, unit, taken_by }, words) {
  return words.every((word) => `${name} ${subject} ${unit} ${taken_by ?? ""}`.toLowerCase().includes(word));
}

/** @param {() => void} changed @param {Picture} picture */
export function filterBar(changed, picture) {
  const chosen = picture === live ? chosenLive : { show: "all", search: "" };
  let grouped = localStorage.getItem("group") === "unit";
  const tallies = Object.entries(FILTERS).map(([key, label]) => {
    const count = h("b");
    const onclick = () => {
      chosen.show = chosen.show === key ? "all" : key;
      changed();
    };
    const words = label[0] + label.slice(1).toLowerCase();
    return { key, count, button: h("button", { type: "button", "data-filter": key, onclick }, count, " ", words) };
  });
  const search = h("input", { type: "search", placeholder: "Search", "aria-label": "Search", value: chosen.search });
  search.oninput = () => {
    chosen.search = search.value;
    changed();
  };
  search.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    /** @type {HTMLElement | null} */ (document.querySelector(".tile"))?.focus();
  };
  const byUnit = h("button", { type: "button" }, "By unit");
  byUnit.onclick = () => {
    grouped = !grouped;
    localStorage.setItem("group", grouped ? "unit" : "");
    changed();
  };
  const unheard = unheardChip();
  const element = h(
    "div",
    { class: "board-filter" },
    ...tallies.map(({ button }) => button),
    picture === live && unheard.element,
    search,
    byUnit,
    picture === live && h("button", { type: "button", onclick: showStoodDown }, "Stood down"),
  );

  /** The subjects to show, by unit. An escalated alarm gets past every filter. */
  function update() {
    const words = chosen.search.toLowerCase().split(/\s+/).filter(Boolean);
    /** @type {Map<string, string[]>} */
    const units = new Map();
    /** @type {Record<string, number>} */
    const counts = {};
    for (const id of picture.order) {
      const subject = picture.subjects.get(id);
      if (!subject) continue;
      const kinds = [
        "all",
        toneOf(subject, picture),
        subject.exercise ? "exercise" : "real",
        ...(subject.casualty ? ["casualty"] : []),
      ];
      for (const kind of kinds) counts[kind] = (counts[kind] ?? 0) + 1;
      const wanted = kinds.includes(chosen.show) && found(subject, words);
      if (!wanted && !alarmsOf(id, picture).some((alarm) => alarm.escalated && isOpen(alarm))) continue;
      const unit = grouped ? subject.unit : "";
      if (!units.has(unit)) units.set(unit, []);
      units.get(unit)?.push(id);
    }
    for (const { key, count, button } of tallies) {
      setText(count, picture.linked ? String(counts[key] ?? 0) : "–");
      button.hidden = ["real", "exercise"].includes(key) && chosen.show !== key && !(counts.real && counts.exercise);
      button.ariaPressed = String(chosen.show === key);
      button.classList.toggle("board-some", picture.linked && key in counts);
    }
    unheard.update();
    byUnit.ariaPressed = String(grouped);
    search.classList.toggle("board-searching", words.length > 0);
    return units;
  }
  return { element, update };
}
