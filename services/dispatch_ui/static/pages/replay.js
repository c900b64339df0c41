/** A past period on the board. It has a picture of its own, so the live bar and the sound carry on untouched. */

import { api } from "../lib/api.js";
import { h, setText } from "../lib/dom.js";
import { live, stationTime } from "../lib/live.js";
import { boardOf } from "./board.js";
import { periodForm, periodOf } from "./replay-period.js";

const SPEEDS = [1, 2, 5, 10, 30, 60, 300];
const TICK_MS = 250;
const RETRY_MS = 2000;
const WHEN = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "medium" });

/** @param {HTMLElement} root */
export function mount(root) {
  const { start, end, wrong } = periodOf(location.hash, stationTime());
  /** @type {import("../lib/live.js").Picture} */
  const past = { ...live, linked: false, subjects: new Map(), order: [], alarms: [], at: start };
  const board = boardOf(past);
  const when = h("time", { class: "replay-time" });
  const problem = h("p", { class: "replay-problem", role: "status" });
  const play = h("button", { type: "button", class: "primary", disabled: Boolean(wrong) });
  const seek = h("input", { type: "range", min: 0, max: Math.ceil(end - start), value: 0, "aria-label": "Seek" });
  const speed = h("select", { "aria-label": "Speed" }, ...SPEEDS.map((value) => h("option", { value }, `${value}×`)));
  let [wanted, playing, asking, failure] = [start, !wrong, false, wrong];
  let [ticked, askAfter] = [performance.now(), 0];

  function draw() {
    setText(play, playing ? "Pause" : "Play");
    setText(when, WHEN.format((past.at ?? start) * 1000));
    setText(problem, failure);
    problem.hidden = !failure;
    seek.value = String(Math.round(wanted - start));
    seek.ariaValueText = WHEN.format(wanted * 1000);
  }

  /** One request at a time: a slow archive gives fewer pictures, never a queue. */
  async function fetchWanted() {
    if (wrong || asking || performance.now() < askAfter || (past.linked && past.at === wanted)) return;
    asking = true;
    try {
      const at = wanted;
      /** @type {{subjects: import("../lib/live.js").Subject[], alarms: import("../lib/live.js").Alarm[]}} */
      const { subjects, alarms } = await api("GET", `/api/replay?at=${at}`);
      past.subjects = new Map(subjects.map((subject) => [subject.subject, subject]));
      Object.assign(past, { at, alarms, order: [...past.subjects.keys()], linked: true });
      failure = "";
    } catch (error) {
      [past.linked, askAfter] = [false, performance.now() + RETRY_MS];
      failure = `${/** @type {Error} */ (error).message} Trying again.`;
    }
    asking = false;
    board.update();
    draw();
  }

  function tick() {
    const now = performance.now();
    // A tab that slept, or an archive that was away, must not skip what nobody saw.
    const seconds = Math.min(now - ticked, 1000) / 1000;
    ticked = now;
    if (playing && past.linked) wanted = Math.min(end, wanted + seconds * Number(speed.value));
    playing &&= wanted < end;
    fetchWanted();
    draw();
  }

  play.onclick = () => {
    if (!playing && wanted >= end) wanted = start;
    playing = !playing;
    draw();
  };
  seek.oninput = () => {
    wanted = Math.min(end, start + seek.valueAsNumber);
    fetchWanted();
  };
  const controls = h(
    "div",
    { class: "replay-controls" },
    h("strong", { class: "replay-mark" }, "REPLAY"),
    when,
    play,
    speed,
    seek,
    h("button", { type: "button", popovertarget: "replay-period" }, "Period"),
    h("a", { href: "#/" }, "Back to live"),
  );
  root.append(h("div", { class: "replay" }, controls, periodForm(start, end), problem, board.element));
  board.update();
  tick();
  const timer = setInterval(tick, TICK_MS);
  return () => clearInterval(timer);
}
