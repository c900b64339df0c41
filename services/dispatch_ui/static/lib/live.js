/** The live picture, as this screen knows it. */

/** @typedef {"green" | "yellow" | "red" | "blue" | "black"} State */
/** @typedef {"high" | "medium" | "low"} Priority */

/**
 * @typedef {object} Subject
 * @property {string} subject
 * @property {string} name What to call them.
 * @property {State} state
 * @property {string} word
 * @property {State} [last_state] While the state is black. The vitals are then the last ones, and old.
 * @property {number | null} confidence
 * @property {boolean} red_exception
 * @property {string[]} reasons
 * @property {{weight: number, change: number, persistence: number} | null} score
 * @property {Record<string, number | string>} trend The 16 s means behind the state.
 * @property {string} rule_set
 * @property {{rule_set: string, state: State, reasons: string[]}[]} [beside] What each second-tier set says.
 * @property {{name: string, phrase: string, detail: string}[]} indicators
 * @property {number} age_s When it was sent; use ageOf().
 * @property {number} t
 * @property {string} unit
 * @property {string} gateway
 * @property {boolean} exercise
 * @property {boolean} [paused] Their exercise is paused, so their body stands still.
 * @property {boolean} casualty
 * @property {boolean} [unassigned] A strap that the roster gives to nobody.
 * @property {string | null} triage Set only by a person; it has nothing to do with the state.
 * @property {number | null} tourniquet_at When the oldest one that is still on was put on.
 * @property {string | null} taken_by
 * @property {Record<string, string>} faults
 * @property {Record<string, string>} sources The signal that each vital was taken from.
 * @property {string[]} estimated
 * @property {number} [hr]
 * @property {number} [rr]
 * @property {number} [spo2]
 * @property {number} [sys]
 * @property {number} [dia]
 * @property {number} [map]
 * @property {number} [skin_c]
 * @property {number} [core_c]
 * @property {number} [lat]
 * @property {number} [lon]
 * @property {string} [activity]
 * @property {string} [motion]
 * @property {string} [posture]
 * @property {string} [battery]
 * @property {State} [strap_state]
 * @property {number} [strap_confidence]
 * @property {number} [heard] This screen's performance.now() when it came. A replayed subject does not age.
 * @property {boolean} [came_late] In a replay: it was archived from a backlog or an import, and not seen at the time.
 */

/**
 * @typedef {object} Alarm
 * @property {string} id
 * @property {string | null} subject Null for a system alarm.
 * @property {string} kind
 * @property {string} title Two or three words, such as "No pulse".
 * @property {Priority} priority
 * @property {"open" | "acknowledged" | "held"} status
 * @property {string} reason As it was when the alarm sounded.
 * @property {string | null} latest The reason by the last reading, while its condition lasts.
 * @property {string | null} held_why
 * @property {boolean} physiological
 * @property {boolean} exercise
 * @property {boolean} latched The condition has gone, and it stays until someone acknowledges it.
 * @property {boolean} escalated
 * @property {string | null} acknowledged_by
 * @property {number} since Unix seconds by the station's clock; compare with stationTime().
 */

/** @typedef {{silent_by: string | null, paused_by: string | null, paused_until: number | null}} Sound */

export const live = {
  /** False while the link is down: nothing may then be shown as current. */
  linked: false,
  me: { name: "", role: "viewer" },
  /** @type {Map<string, Subject>} */
  subjects: new Map(),
  /** Subjects, most urgent first. @type {string[]} */
  order: [],
  /** Most urgent first, the held last. @type {Alarm[]} */
  alarms: [],
  /** @type {Sound} */
  sound: { silent_by: null, paused_by: null, paused_until: null },
  /** What is wrong with the station or a gateway right now, ahead of its alarm. @type {string[]} */
  problems: [],
  /** `unheard` counts those with a strap who have never reported. */
  roster: { revision: 0, unheard: 0 },
};

/** What a board draws: the live picture, or with `at` a replayed one. @typedef {typeof live & {at?: number}} Picture */

const LOST_AFTER_MS = 3000;
/** @type {Set<(changed: Set<string>) => void>} */
const listeners = new Set();
let clockOffset = 0;

/**
 * Calls back with the subjects that changed, after each piece of news and at least once a second.
 * @param {(changed: Set<string>) => void} listener
 * @returns {() => void} Stops listening.
 */
export function watch(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** @param {Subject} subject */
export const ageOf = (subject) => subject.age_s + (subject.heard ? (performance.now() - subject.heard) / 1000 : 0);

/** Unix seconds by the station's clock, whatever this device's says. */
export const stationTime = () => performance.now() / 1000 + clockOffset;

export const mayAct = () => live.me.role !== "viewer";

export function connect() {
  open();
  setInterval(() => tell(new Set()), 1000);
}

function open() {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/live`);
  const lose = () => {
    clearTimeout(watchdog);
    socket.onclose = socket.onmessage = null;
    socket.close();
    live.linked = false;
    tell(new Set());
    setTimeout(open, 1000);
  };
  let watchdog = setTimeout(lose, LOST_AFTER_MS);
  socket.onclose = lose;
  socket.onmessage = (message) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, LOST_AFTER_MS);
    take(JSON.parse(message.data));
  };
}

/**
 * The first news on a link is whole. After it, only what has changed comes.
 * @param {Partial<Pick<typeof live, "me" | "order" | "alarms" | "sound" | "problems" | "roster">>
 *   & {whole: boolean, now: number, subjects: Subject[], gone: string[]}} news
 */
function take({ whole, now, subjects, gone, ...rest }) {
  const heard = performance.now();
  const changed = new Set([...(whole ? live.subjects.keys() : gone)]);
  for (const name of changed) live.subjects.delete(name);
  for (const subject of subjects) {
    live.subjects.set(subject.subject, { ...subject, heard });
    changed.add(subject.subject);
  }
  clockOffset = now - heard / 1000;
  Object.assign(live, rest, { linked: true });
  tell(changed);
}

/** @param {Set<string>} changed */
function tell(changed) {
  for (const listener of listeners) listener(changed);
}
