/** Casualties who wear no strap: they have no tile, so this list is where they are seen. */

import { askStandDown } from "../lib/actions.js";
import { subjectPage } from "../lib/alarms.js";
import { api } from "../lib/api.js";
import { showDialog } from "../lib/dialog.js";
import { h, setText } from "../lib/dom.js";
import { live, mayAct } from "../lib/live.js";
import { polled } from "../lib/polled.js";
import { tourniquetClock } from "../lib/record-clock.js";
import { formButtons, openForm } from "../lib/record-forms.js";
import { steadyList } from "../lib/steady-list.js";
import { randomHex } from "../lib/unsent.js";

/** @typedef {{subject: string, name: string, triage: string | null, tourniquet_at: number | null, monitored: boolean, stood_down: boolean}} Casualty */

/** It needs no link: without one, the casualty starts unidentified and is named later. */
async function askWho() {
  /** @param {string} words @param {string} subject */
  const option = (words, subject) => {
    const onclick = () => {
      dialog.close();
      openForm(subject, "triage", {}, () => location.assign(subjectPage(subject)));
    };
    return h("button", { type: "button", onclick }, words);
  };
  const people = h("div", { class: "record-grid" });
  const unknown = option("Unidentified", `casualty-${randomHex(3)}`);
  const dialog = showDialog("Who is it?", h("div", { class: "record-grid" }, unknown), people);
  dialog.classList.add("record-form");
  /** @type {{subject: string, name: string}[]} */
  const roster = await api("GET", "/api/roster").catch(() => []);
  const absent = roster.filter(({ subject }) => !live.subjects.has(subject));
  people.append(...absent.map(({ subject, name }) => option(name || subject, subject)));
}

export function unmonitored() {
  const title = "Casualties with no strap";
  const [list, status] = [h("ul", { class: "medic-cards" }), h("p", { class: "empty" })];
  const add = mayAct() && h("button", { type: "button", class: "medic-add", onclick: askWho }, "Add a casualty");
  const source = polled("/api/casualties", update);
  /** @type {Map<string, Casualty>} */
  let casualties = new Map();

  const show = steadyList(list, (subject) => {
    const [name, triage, time] = [h("b"), h("b", { class: "triage" }), h("b", { class: "tourniquet" })];
    const link = h(
      "a",
      { class: "medic-unmonitored hatched", href: subjectPage(subject) },
      name,
      h("span", {}, "NOT MONITORED"),
      h("div", { class: "buttons" }, triage, time),
    );
    function update() {
      const casualty = casualties.get(subject);
      if (!casualty) return;
      const clock = casualty.tourniquet_at === null ? null : tourniquetClock(casualty.tourniquet_at);
      setText(name, casualty.name);
      setText(triage, casualty.triage?.toUpperCase() ?? "NOT TRIAGED");
      setText(time, clock ? `TQ ${clock.text}` : "");
      triage.dataset.triage = casualty.triage ?? "";
      time.toggleAttribute("data-urgent", Boolean(clock?.urgent));
    }
    const buttons = formButtons(subject, ["triage", "tourniquet"]);
    buttons.append(h("button", { type: "button", onclick: () => askStandDown(subject) }, "Stand down"));
    return { element: h("li", {}, link, mayAct() && buttons), update };
  });

  function update() {
    /** @type {Casualty[]} */
    const all = source.answer ?? [];
    casualties = new Map(all.filter((one) => !one.monitored && !one.stood_down).map((one) => [one.subject, one]));
    const none = source.answer && casualties.size === 0 ? "None." : "";
    setText(status, source.problem ? `This list is not current. ${source.problem}` : none);
    show([...casualties.keys()]);
  }
  const element = h("section", { "aria-label": title }, h("h2", {}, title), status, list, add);
  return { element, update, close: source.close };
}
