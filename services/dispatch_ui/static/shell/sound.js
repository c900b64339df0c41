/** What sounds and when, and the controls that say why nothing does. */

import { isOpen } from "../lib/alarms.js";
import { api } from "../lib/api.js";
import { h, setText } from "../lib/dom.js";
import { live, mayAct, stationTime, watch } from "../lib/live.js";
import { attempt, notify } from "../lib/notice.js";
import { lostFor } from "./link.js";
import { BURSTS, play } from "./tones.js";

const PAUSE_S = 120;
const audio = new AudioContext();
/** @type {{call: import("./tones.js").Call, began: number, ids: Set<string>, ends: number, stop(): void} | null} */
let burst = null;
/** Without a link the station cannot be asked for a pause, so this screen keeps its own. */
let pausedHereUntil = 0;

/** A lost link is news, so a pause from before it does not count. */
const pauseLeft = () => Math.max(0, (live.linked ? (live.sound.paused_until ?? 0) : pausedHereUntil) - stationTime());

const mayPause = () => (live.linked ? mayAct() : lostFor() !== null);

export function togglePause() {
  if (!mayPause()) return;
  if (live.linked) attempt(api(pauseLeft() ? "DELETE" : "POST", "/api/sound/pause"));
  else pausedHereUntil = pauseLeft() ? 0 : stationTime() + PAUSE_S;
}

export async function testSound() {
  if (live.sound.silent_by) return notify("Silent mode is on, so nothing sounds.");
  await audio.resume();
  play(audio, "medium");
}

function sound() {
  const open = live.alarms.filter(isOpen);
  const priority = open[0]?.priority;
  const wanted = lostFor() !== null && priority !== "high" ? "link" : priority;
  const call = live.sound.silent_by || pauseLeft() || audio.state !== "running" ? undefined : wanted;
  if (burst && burst.call !== call) {
    burst.stop();
    burst = null;
  }
  if (!call) return;
  const ids = new Set(open.filter((alarm) => alarm.priority === call).map((alarm) => alarm.id));
  const now = audio.currentTime;
  if (burst) {
    const heard = burst.ids;
    const fresh = [...ids].some((id) => !heard.has(id));
    if (now < (fresh ? burst.ends + 0.5 : burst.began + BURSTS[call].every)) return;
    burst.stop();
  }
  burst = { call, began: now, ids, ...play(audio, call) };
}

export function startSound() {
  const blocked = h("button", { type: "button", class: "warning" }, "Sound is off: press to turn on");
  const silent = h("b", { class: "warning" });
  const pause = h("button", { type: "button" });
  // It takes the prompt's place, so the second half of a double click must not silence the station.
  pause.onclick = ({ detail }) => detail > 1 || togglePause();
  document.getElementById("sound")?.append(blocked, silent, pause);

  function update() {
    if (live.linked) pausedHereUntil = 0;
    sound();
    const left = Math.ceil(pauseLeft());
    blocked.hidden = audio.state === "running";
    silent.hidden = !live.sound.silent_by;
    setText(silent, `SILENT MODE · ${live.sound.silent_by}`);
    pause.hidden = !silent.hidden || !(left || (mayPause() && blocked.hidden));
    pause.disabled = !mayPause();
    pause.classList.toggle("warning", left > 0);
    pause.title = left && live.linked ? `Paused by ${live.sound.paused_by}` : "";
    setText(
      pause,
      left ? `Sound paused ${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}` : "Pause sound",
    );
  }

  // A browser allows sound only after a touch or a key, and may take it away again.
  for (const gesture of ["click", "keydown"]) addEventListener(gesture, () => audio.resume(), { capture: true });
  audio.addEventListener("statechange", update);
  watch(update);
  update();
}
