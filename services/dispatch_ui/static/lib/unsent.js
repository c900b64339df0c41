/** Entries on their way to the station. Each is kept in the browser until the station has it. */

import { subjectPath } from "./alarms.js";
import { api } from "./api.js";
import { live } from "./live.js";

/**
 * @typedef {object} Unsent
 * @property {string} id
 * @property {string} subject
 * @property {string} event
 * @property {import("./record-words.js").Details} details
 * @property {string} by
 * @property {number} made This device's Date.now().
 * @property {number} [seen_t] With `exercise`, from the subject's row when it was made: whom the medic meant.
 * @property {boolean} [exercise]
 * @property {string} [refused] The station's reason. It is not sent again by itself.
 */

/** One key for each entry, so that two tabs never overwrite each other. */
const PREFIX = "unsent:";
const RETRY_MS = 2000;
/** Those that the browser would not store. @type {Map<string, Unsent>} */
export const onlyInMemory = new Map();
/** Says "change" when the queue changes, and "sent" when the station has taken an entry. */
export const queue = new EventTarget();
let sending = false;

/** crypto.randomUUID is missing on plain http. @param {number} bytes */
export const randomHex = (bytes) =>
  Array.from(crypto.getRandomValues(new Uint8Array(bytes)), (byte) => byte.toString(16).padStart(2, "0")).join("");

/** @template T @param {() => T} use @returns {T | undefined} Undefined where storage is full, barred or damaged. */
function stored(use) {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** Oldest first. @returns {Unsent[]} */
export function unsent() {
  const keys = stored(() => Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))) ?? [];
  const kept = keys.flatMap((key) => stored(() => JSON.parse(localStorage[key])) ?? []);
  const all = [...kept.filter(({ id }) => !onlyInMemory.has(id)), ...onlyInMemory.values()];
  return all.sort((a, b) => a.made - b.made);
}

/** @param {Unsent} entry */
function keep(entry) {
  onlyInMemory.set(entry.id, entry);
  stored(() => {
    localStorage.setItem(PREFIX + entry.id, JSON.stringify(entry));
    onlyInMemory.delete(entry.id);
  });
  queue.dispatchEvent(new Event("change"));
}

/** @param {string} id */
export function forget(id) {
  onlyInMemory.delete(id);
  stored(() => localStorage.removeItem(PREFIX + id));
  queue.dispatchEvent(new Event("change"));
}

/**
 * @param {string} subject @param {string} event @param {Unsent["details"]} details With `at`.
 * @param {import("./live.js").Subject} [seen] Their row when the medic began the entry.
 */
export function enter(subject, event, details, seen = live.subjects.get(subject)) {
  const { t: seen_t, exercise } = seen ?? {};
  keep({ id: randomHex(16), subject, event, details, by: live.me.name, made: Date.now(), seen_t, exercise });
  send();
}

/** @param {Unsent} entry */
export function retry(entry) {
  keep({ ...entry, refused: undefined });
  send();
}

async function send() {
  if (sending) return;
  sending = true;
  const next = () => unsent().find((entry) => entry.by === live.me.name && !entry.refused);
  for (let entry = next(); entry; entry = next()) {
    const { id, event, details, by, seen_t, exercise } = entry;
    try {
      await api("POST", subjectPath(entry.subject, "record"), { id, event, details, by, seen_t, exercise });
      forget(id);
      queue.dispatchEvent(new Event("sent"));
    } catch (error) {
      const { status, message } = /** @type {Error & {status: number}} */ (error);
      // 401 and 403 are about the session and not the entry, which goes when its author is back.
      if (status < 400 || status >= 500 || [401, 403, 408, 429].includes(status)) break;
      keep({ ...entry, refused: message });
    }
  }
  sending = false;
}

export function startSending() {
  setInterval(send, RETRY_MS);
  addEventListener("beforeunload", (event) => onlyInMemory.size > 0 && event.preventDefault());
}
