/** The casualty's record: buttons to add to it, the running tourniquets, and every entry ever made. */

import { subjectPath } from "../lib/alarms.js";
import { h, setText } from "../lib/dom.js";
import { mayAct } from "../lib/live.js";
import { polled } from "../lib/polled.js";
import { recordTime, tourniquetClock } from "../lib/record-clock.js";
import { formButtons, openForm } from "../lib/record-forms.js";
import { entryWords, spelled } from "../lib/record-words.js";
import { show, when } from "./subject-parts.js";

/** @typedef {import("../lib/record-words.js").Details} Details */
/** @typedef {{id: string, t: number, by: string, event: string, exercise: boolean, details: Details}} Entry */
/** @typedef {{at: number, off_at: number | null, limb: string | null}} Tourniquet */

/** Each entry with its corrections, the latest to happen first. @param {Entry[]} entries In the ledger's order. */
function histories(entries) {
  /** @type {Map<string, Entry[]>} */
  const byId = new Map();
  for (const entry of entries) {
    const versions = byId.get(entry.details.corrects) ?? [];
    versions.push(entry);
    byId.set(entry.id, versions);
  }
  const at = (/** @type {Entry[]} */ versions) => versions.findLast((one) => one.event !== "withdrawn")?.details.at;
  return [...new Set(byId.values())].reverse().sort((a, b) => at(b) - at(a));
}

/** @param {string} subject @param {Entry[]} versions @param {boolean} inExercise */
function history(subject, versions, inExercise) {
  const last = versions[versions.length - 1];
  const pretended = last.exercise && !inExercise;
  /** @param {Entry} entry @param {number} index */
  function version(entry, index) {
    const made = `by ${entry.by}, ${when(entry.t)}`;
    if (entry.event === "withdrawn") return h("small", {}, `Withdrawn ${made}`);
    const happened = Math.abs(entry.t - entry.details.at) > 30 ? `Happened ${when(entry.details.at)} · ` : "";
    const words = h(entry === last && !pretended ? "b" : "s", {}, entryWords(entry));
    return h("div", {}, words, h("small", {}, `${happened}${index ? "Corrected" : "Entered"} ${made}`));
  }
  const correct = () => openForm(subject, last.event, { ...last.details, corrects: last.id });
  const withdraw = () => openForm(subject, "withdrawn", { at: recordTime(), corrects: last.id });
  return h(
    "li",
    {},
    h(
      "div",
      {},
      ...versions.map(version),
      pretended && h("strong", {}, "EXERCISE: not on the card. If it was real, enter it again."),
    ),
    mayAct() &&
      !pretended &&
      last.event !== "withdrawn" &&
      h(
        "div",
        { class: "buttons" },
        h("button", { type: "button", onclick: correct }, "Correct"),
        h("button", { type: "button", onclick: withdraw }, "Withdraw"),
      ),
  );
}

/** @param {string} subject @param {Tourniquet} one */
function tourniquet(subject, { at, limb }) {
  const time = h("b", { role: "timer" });
  const onclick = () => openForm(subject, "treatment", { what: "tourniquet_off", limb });
  const element = h(
    "li",
    {},
    h("span", {}, `TQ ${spelled(limb ?? "junctional").toLowerCase()}`),
    time,
    mayAct() && h("button", { type: "button", onclick }, "Take off"),
  );
  function update() {
    const { text, urgent } = tourniquetClock(at);
    setText(time, text);
    element.toggleAttribute("data-urgent", urgent);
  }
  return { element, update };
}

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function record({ subject }) {
  const [tags, problem] = [h("div", { class: "subject-title" }), h("p", { class: "subject-warning" })];
  const running = h("ul", { class: "record-tourniquets" });
  const log = h("ul", { class: "record-log", "aria-label": "Entries" });
  const element = h(
    "section",
    { class: "panel record", "aria-label": "Record" },
    h("div", {}, h("header", {}, h("h2", {}, "Record"), tags), problem, running, mayAct() && formButtons(subject)),
    log,
  );
  const source = polled(subjectPath(subject, "record"), update);
  /** @type {ReturnType<typeof tourniquet>[]} */
  let clocks = [];
  let drawn = "";

  /** @param {{entries: Entry[], exercise: boolean, card: any}} answer */
  function draw({ entries, exercise, card: { triage, evacuation, tourniquets } }) {
    show(
      tags,
      triage && h("b", { class: "triage", "data-triage": triage.category }, triage.category.toUpperCase()),
      evacuation && h("span", { class: "subject-tag" }, entryWords({ event: "evacuation", details: evacuation })),
    );
    const on = /** @type {Tourniquet[]} */ (tourniquets).filter((one) => one.off_at === null);
    clocks = on.map((one) => tourniquet(subject, one));
    running.replaceChildren(...clocks.map((one) => one.element));
    log.replaceChildren(...histories(entries).map((versions) => history(subject, versions, exercise)));
  }

  function update() {
    const now = String([source.answer?.exercise, source.answer?.entries.map((/** @type {Entry} */ entry) => entry.id)]);
    if (source.answer && now !== drawn) draw(source.answer);
    drawn = now;
    setText(problem, source.problem && `This may not be the whole record. ${source.problem}`);
    for (const one of clocks) one.update();
  }
  return { element, update, close: source.close };
}
