/** How states, times and faults are put into words. */

/** Most urgent first. @type {Record<import("./live.js").State, string>} */
export const STATE_WORDS = {
  red: "CRITICAL",
  yellow: "ABNORMAL",
  black: "NO SIGNAL",
  blue: "UNCERTAIN",
  green: "NORMAL",
};

/** Priority as a shape, for eyes and themes that have no colour. */
export const PRIORITY_MARKS = { high: "!!!", medium: "!!", low: "!" };

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 60) return `${Math.max(0, Math.floor(seconds))} s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 172_800) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86_400)} d`;
}

const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });

/** The time of day, in this device's zone. @param {number} t Unix seconds. */
export const clock = (t) => CLOCK.format(t * 1000);

/** @type {Record<string, string>} */
const FAULTS = { weak: "weak signal", noisy: "noisy signal", fibrillation: "suspected fibrillation" };

/** @param {string} fault */
export const faultWords = (fault) => FAULTS[fault] ?? fault.replaceAll("_", " ");
