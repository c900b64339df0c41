/** The 9-line request. The text holds still while it is read out: it changes only with the form, or on Update. */

import { api } from "../lib/api.js";
import { copyTextOf } from "../lib/copy.js";
import { h, setText } from "../lib/dom.js";
import { mayAct, stationTime, watch } from "../lib/live.js";
import { attempt, notify } from "../lib/notice.js";
import { queue, randomHex } from "../lib/unsent.js";
import { duration } from "../lib/words.js";
import { casualtyList } from "./evacuation-casualties.js";
import { answerForm } from "./evacuation-form.js";
import { when } from "./subject-parts.js";

const OLD_S = 60;
const KEPT_MS = 10 * 60_000;

const blank = () => ({ answers: {}, chosen: new Set(/** @type {string[]} */ ([])), left: 0 });
/** A request that was left half written, to look at an alarm. */
let unfinished = blank();

/** @param {HTMLElement} root @param {string} subject Chosen from the start, if any. */
export function mount(root, subject) {
  /** @type {{id: string, request: any} | null} */
  let draft = null;
  let [asked, recorded] = [0, ""];
  const another = subject && !unfinished.chosen.has(subject);
  const { answers, chosen } = another || Date.now() - unfinished.left > KEPT_MS ? blank() : unfinished;
  if (subject) chosen.add(subject);
  const [casualties, form] = [casualtyList(chosen, redraft), answerForm(answers, redraft)];
  const [text, warnings] = [h("pre", { class: "spoken" }), h("ul", { class: "evacuation-warnings", role: "status" })];
  const [age, earlier] = [h("p", { class: "subject-warning unprinted" }), h("div")];
  const button = (/** @type {string} */ label, /** @type {() => unknown} */ onclick) =>
    h("button", { type: "button", onclick }, label);
  const [copy, printing] = [button("Copy", () => copyTextOf(text)), button("Print", () => print())];
  const record = h("button", { type: "button", class: "primary", hidden: !mayAct(), onclick: store });
  root.append(
    h(
      "article",
      { class: "evacuation" },
      h("div", { class: "unprinted" }, casualties.element, form),
      h(
        "div",
        {},
        h(
          "section",
          { class: "panel evacuation-text" },
          h("h2", { class: "unprinted" }, "To read out"),
          warnings,
          age,
          text,
          h("div", { class: "buttons handover-actions unprinted" }, record, copy, printing, button("Update", refresh)),
          h("p", { class: "quiet unprinted" }, "Recording keeps the request. It does not send it to anyone."),
        ),
        h("section", { class: "panel unprinted evacuation-earlier" }, h("h2", {}, "Earlier requests"), earlier),
      ),
    ),
  );

  async function redraft() {
    const [turn, subjects] = [++asked, [...chosen]];
    draft = null;
    update();
    let found = { request: null, text: "Choose at least one casualty.", warnings: /** @type {string[]} */ ([]) };
    try {
      if (subjects.length) found = await api("POST", "/api/evacuations/draft", { subjects, answers });
    } catch (error) {
      found = { ...found, text: "", warnings: [`${/** @type {Error} */ (error).message} Press Update to try again.`] };
    }
    if (turn !== asked) return;
    draft = found.request && { id: randomHex(10), request: found.request };
    setText(text, found.text);
    warnings.replaceChildren(...found.warnings.map((warning) => h("li", {}, warning)));
    update();
  }

  /** A second try has the same id, so it is stored once. */
  async function store() {
    const sent = draft;
    if (!sent || !(await attempt(api("POST", "/api/evacuations", sent)))) return;
    recorded = sent.id;
    notify("The request is recorded.");
    update();
    listEarlier();
  }

  async function listEarlier() {
    try {
      /** @type {{t: number, by: string, names: string[], text: string}[]} */
      const requests = await api("GET", "/api/evacuations");
      const shown = requests.map(({ t, by, names, text }) =>
        h(
          "details",
          {},
          h("summary", {}, `${when(t)}, ${by}: ${names.join(", ")}`),
          h("pre", { class: "spoken" }, text),
        ),
      );
      earlier.replaceChildren(...(shown.length ? shown : [h("p", { class: "quiet" }, "None has been recorded.")]));
    } catch (error) {
      setText(earlier, /** @type {Error} */ (error).message);
    }
  }

  function update() {
    copy.disabled = printing.disabled = !draft;
    record.disabled = !draft || draft.id === recorded;
    setText(record, draft?.id === recorded ? "Recorded" : "Record request");
    const seconds = draft ? stationTime() - draft.request.at : 0;
    setText(age, seconds > OLD_S ? `This text is ${duration(seconds)} old. Press Update for the latest.` : "");
  }

  function refresh() {
    casualties.load();
    listEarlier();
  }

  update();
  refresh();
  const stop = watch(update);
  queue.addEventListener("sent", casualties.load);
  return () => {
    stop();
    queue.removeEventListener("sent", casualties.load);
    unfinished = recorded ? blank() : { answers, chosen, left: Date.now() };
  };
}
