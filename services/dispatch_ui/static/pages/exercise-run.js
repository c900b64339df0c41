/** One exercise that is playing: its controls, and the truth beside what the board shows. */

import { subjectPage } from "../lib/alarms.js";
import { api } from "../lib/api.js";
import { h, setText } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { attempt, notify } from "../lib/notice.js";
import { overruling } from "../lib/tile.js";
import { injectDialog, plain } from "./exercise-inject.js";
import { positionPlot } from "./exercise-plot.js";
import { askFirst, listing, section } from "./network-table.js";

/**
 * @typedef {{subject: string, hr: number, rr: number, sys: number, spo2: number, core_c: number, blood_lost: number,
 *   doing: string, condition: string, injuries: string[], faults: string[], lat: number, lon: number,
 *   needs_help: boolean}} Truth
 * @typedef {{run: string, scenario: string, seed: number, phase: string, t: number, length_s: number, wearers: number,
 *   unconfirmed: number, truths: Truth[], happenings: {t: number, subject: string, text: string}[]}} Run
 */

/** @param {number} seconds */
const played = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** @param {string} id @param {import("./exercise-inject.js").Choices} choices @param {() => void} changed */
export function runView(id, choices, changed) {
  /** @param {object} deed */
  async function order(deed) {
    const answer = await attempt(api("POST", `/api/exercise/${encodeURIComponent(id)}`, deed));
    if (answer && !answer.confirmed) notify("The simulator has not confirmed this yet. It is being repeated.");
    changed();
    return Boolean(answer);
  }
  const inject = (/** @type {string} */ subject) => injectDialog(subject, choices, order);
  const consequence = "Its wearers, alarms and cards leave the board. The archive keeps them for the review.";

  const [title, phase, facts] = [h("h2"), h("span", { class: "state" }), h("span", { class: "quiet" })];
  const progress = h("progress", { "aria-label": "Time played" });
  const pause = h("button", { type: "button", onclick: () => order({ do: pause.value }) });
  const end = () => askFirst("End", "the exercise", consequence, () => order({ do: "end" }));
  const buttons = h("div", { class: "buttons" }, pause, h("button", { class: "danger", onclick: end }, "End"));
  const head = h("div", { class: "panel exercise-head" }, title, phase, facts, buttons, progress);
  const table = listing(["Wearer", "Truth", "True vitals", "The board shows", ""], "Nobody matches.");
  const search = h("input", { type: "search", placeholder: "Find a wearer", "aria-label": "Find a wearer" });
  const plot = positionPlot(inject);
  const log = h("ol", { class: "exercise-log", tabindex: 0, "aria-label": "Happenings" });
  const wearers = h("div", { class: "exercise-wearers" }, table.element);
  const beside = h("div", { class: "exercise-runs" }, section("Positions", plot.element), section("Happenings", log));
  const truth = section("The truth, which trainees cannot see", search, wearers);
  const element = h("div", { class: "exercise-run" }, head, truth, beside);
  let logged = "";

  /** @param {Run} run */
  function show(run) {
    const lost = run.phase === "lost";
    setText(title, run.scenario);
    setText(phase, lost ? "SIMULATOR NOT ANSWERING" : run.phase.toUpperCase());
    phase.dataset.state = lost ? "black" : run.phase === "running" ? "green" : "yellow";
    const waiting = run.unconfirmed ? ` · ${run.unconfirmed} not yet confirmed` : "";
    setText(facts, `${played(run.t)} of ${played(run.length_s)} · ${run.wearers} wearers · seed ${run.seed}${waiting}`);
    [progress.max, progress.value] = [run.length_s, run.t];
    pause.value = run.phase === "paused" ? "resume" : "pause";
    setText(pause, run.phase === "paused" ? "Resume" : "Pause");
    pause.disabled = lost || run.phase === "starting";
    element.classList.toggle("exercise-lost", lost);

    search.oninput = () => show(run);
    const wanted = run.truths.filter(({ subject }) => subject.includes(search.value.trim().toLowerCase()));
    table.show(wanted.map((one) => [one.subject, ...cells(one), injector(one.subject, pause.disabled)]));
    plot.show(run.truths);
    const lines = run.happenings.map(({ t, subject, text }) =>
      h("li", {}, h("time", {}, played(t)), h("span", {}, h("b", {}, subject), ` ${text}`)),
    );
    if (logged === JSON.stringify(run.happenings)) return;
    logged = JSON.stringify(run.happenings);
    log.replaceChildren(...(lines.length ? lines.reverse() : [h("li", { class: "quiet" }, "Nothing yet.")]));
  }

  /** @param {string} subject @param {boolean} disabled */
  const injector = (subject, disabled) =>
    h("button", { disabled, "aria-label": `Inject: ${subject}`, onclick: () => inject(subject) }, "Inject");

  return { element, show };
}

/** @param {Truth} truth */
function cells({ subject, condition, needs_help, injuries, faults, doing, hr, rr, sys, spo2, core_c, blood_lost }) {
  const whole = Math.round;
  const lost = blood_lost >= 0.01 && `${whole(blood_lost * 100)} % of blood lost`;
  const story = [...injuries, lost, ...faults, doing].flatMap((word) => (word ? [plain(word)] : [])).join(" · ");
  const rest = `BP ${whole(sys)} · SpO₂ ${whole(spo2)} · ${core_c.toFixed(1)} °C`;
  return [
    h("a", { href: subjectPage(subject) }, subject),
    h("div", {}, h("b", { class: needs_help && "exercise-trouble" }, condition), h("small", {}, story)),
    h("div", {}, `HR ${whole(hr)} · RR ${whole(rr)}`, h("small", {}, rest)),
    shown(subject),
  ];
}

/** @param {string} id */
function shown(id) {
  const subject = live.linked ? live.subjects.get(id) : undefined;
  if (!subject) return h("span", { class: "quiet" }, live.linked ? "Not on the board" : "Not current");
  const grave = subject.state === "green" && overruling(subject, live);
  const alarm = live.alarms.find((one) => one.subject === id);
  const vitals = subject.state === "black" ? "" : ` HR ${subject.hr ?? "–"} · RR ${subject.rr ?? "–"}`;
  const state = grave ? (grave.priority === "high" ? "red" : "yellow") : subject.state;
  return h(
    "div",
    {},
    h("span", { class: "state", "data-state": state }, grave ? "ALARM" : subject.word),
    vitals,
    h("small", {}, alarm ? `${alarm.title}, ${alarm.status}` : "No alarm"),
  );
}
