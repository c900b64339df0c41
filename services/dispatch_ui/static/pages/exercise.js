/** The exercise controller's page: start an exercise, steer it, see the truth, and find its review afterwards. */

import { api } from "../lib/api.js";
import { h, setText } from "../lib/dom.js";
import { attempt } from "../lib/notice.js";
import { polled } from "../lib/polled.js";
import { duration } from "../lib/words.js";
import { runView } from "./exercise-run.js";
import { dayAndTime, listing, section } from "./network-table.js";

const PAST_EVERY_MS = 5000;
const MOST_BYTES = 256 * 1024;

/** @param {HTMLElement} root */
export function mount(root) {
  const trouble = h("p", { class: "panel exercise-trouble", role: "status", hidden: true });
  const playing = h("div", { class: "exercise-runs" });
  const starter = startForm(() => station.ask());
  const past = listing(["Scenario", "Seed", "Began", "Lasted", ""], "No exercise has been played here yet.");
  const pastTrouble = h("p", { class: "exercise-trouble", hidden: true });
  /** @type {Map<string, ReturnType<typeof runView>>} */
  let views = new Map();
  const station = polled("/api/exercise", show);

  function show() {
    const { answer, problem } = station;
    setText(trouble, problem ? `${problem} Nothing here is current.` : "");
    trouble.hidden = !problem;
    if (!answer) return;
    /** @type {import("./exercise-run.js").Run[]} */
    const runs = answer.runs;
    const before = [...views.keys()].join();
    views = new Map(runs.map(({ run }) => [run, views.get(run) ?? runView(run, answer, station.ask)]));
    if (before !== [...views.keys()].join()) playing.replaceChildren(...[...views.values()].map((one) => one.element));
    for (const run of runs) views.get(run.run)?.show(run);
    playing.hidden = runs.length === 0;
    starter.show(answer);
  }

  async function showPast() {
    /** @type {{run: string, scenario: string, seed: number, start: number, end: number | null}[] | Error} */
    const runs = await api("GET", "/api/archive/exercises").catch((error) => error);
    pastTrouble.hidden = !(runs instanceof Error);
    if (runs instanceof Error) return setText(pastTrouble, runs.message);
    past.show(
      [...runs]
        .sort((a, b) => b.start - a.start)
        .map(({ run, scenario, seed, start, end }) => [
          run,
          h("b", {}, scenario),
          seed,
          dayAndTime(start),
          views.has(run) ? "playing" : end ? duration(end - start) : "not ended",
          h(
            "span",
            { class: "exercise-links" },
            h("a", { href: `/api/archive/exercises/${encodeURIComponent(run)}/review`, download: true }, "Review"),
            h("a", { href: `#/replay?start=${Math.floor(start)}${end ? `&end=${Math.ceil(end)}` : ""}` }, "Replay"),
          ),
        ]),
    );
  }

  const anyPeriod = h("p", {}, h("a", { href: "#/replay" }, "Replay any other period"));
  const afterwards = section("Reviews", pastTrouble, past.element, anyPeriod);
  root.append(h("div", { class: "network-page" }, trouble, playing, starter.element, afterwards));
  showPast();
  const timer = setInterval(showPast, PAST_EVERY_MS);
  return () => {
    clearInterval(timer);
    station.close();
  };
}

/** @param {() => void} started */
function startForm(started) {
  const choices = h("div", { class: "exercise-choices", role: "radiogroup", "aria-label": "Scenario" });
  const own = h("input", { type: "radio", name: "scenario", value: "" });
  const file = h("input", { type: "file", accept: ".toml", "aria-label": "Scenario file" });
  const seed = h("input", { type: "number", min: 0, max: 2 ** 32 - 1, value: 1, required: true });
  const button = h("button", { type: "submit", class: "primary" }, "Start exercise");
  const refusal = h("p", { class: "exercise-trouble", role: "alert" });
  const hint = h("span", { class: "quiet" }, "The same seed gives the same people and the same course.");
  const foot = h("div", { class: "exercise-start" }, h("label", {}, "Seed", seed), button, hint);
  const form = h("form", { onsubmit: start }, choices, foot, refusal);
  const element = section("Start an exercise", form);
  element.hidden = true;
  file.addEventListener("change", () => {
    own.checked = true;
  });
  let lastFailure = "";

  /** @param {Event} event */
  async function start(event) {
    event.preventDefault();
    const chosen = own.checked ? file.files?.[0] : undefined;
    if (own.checked && !chosen) return setText(refusal, "Choose a scenario file.");
    if (chosen && chosen.size > MOST_BYTES) return setText(refusal, "A scenario file is at most 256 KiB.");
    const scenario = chosen?.name ?? String(new FormData(form).get("scenario"));
    // A browser will not read a file again once it has been edited, so it has to be chosen anew.
    const bytes = chosen && (await attempt(chosen.arrayBuffer()));
    file.value = "";
    if (chosen && !bytes) return;
    [button.disabled, button.textContent, refusal.textContent] = [true, "Starting…", ""];
    const query = new URLSearchParams({ scenario, seed: String(seed.valueAsNumber) });
    await api("POST", `/api/exercise?${query}`, bytes && new Blob([bytes])).catch((error) =>
      setText(refusal, error.message),
    );
    [button.disabled, button.textContent] = [false, "Start exercise"];
    started();
  }

  /** @param {HTMLElement} radio @param {string} name @param {Node | string} about */
  const choice = (radio, name, about) => h("label", {}, radio, h("b", {}, name), h("small", {}, about));

  /** @param {{scenarios: {name: string, about: string}[], runs: unknown[], failure: string | null}} answer */
  function show({ scenarios, runs, failure }) {
    element.hidden = runs.length > 0;
    if (failure && failure !== lastFailure) setText(refusal, failure);
    lastFailure = failure ?? "";
    if (choices.firstChild) return;
    const radio = (/** @type {string} */ value, /** @type {boolean} */ checked) =>
      h("input", { type: "radio", name: "scenario", value, checked });
    choices.append(
      ...scenarios.map(({ name, about }, place) => choice(radio(name, place === 0), name, about)),
      choice(own, "Your own file", file),
    );
  }

  return { element, show };
}
