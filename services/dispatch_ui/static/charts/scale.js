/** Axes: where a value goes, and which values get a label. */

/** @param {number} from @param {number} to @param {number} start @param {number} end @returns {(value: number) => number} */
export const linear = (from, to, start, end) => (value) => start + ((value - from) / (to - from)) * (end - start);

/** @param {number} value @param {number} least @param {number} most */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

const DAY_S = 86_400;
const STEPS_S = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY_S, 2 * DAY_S, 7 * DAY_S];

/** @param {number} t */
export const dayOf = (t) => new Date(t * 1000).toLocaleDateString([], { day: "numeric", month: "short" });

/** Round local times. Midnight is named by its date. @param {number} start @param {number} end @param {number} most */
export function timeTicks(start, end, most) {
  const step = STEPS_S.find((seconds) => (end - start) / seconds <= most) ?? Math.ceil((end - start) / most);
  const zone = (/** @type {number} */ t) => -60 * new Date(t * 1000).getTimezoneOffset();
  const ticks = [];
  for (let local = Math.ceil((start + zone(start)) / step) * step; local - zone(end) <= end; local += step) {
    const t = local - zone(local - zone(start));
    const time = new Date(t * 1000).toTimeString().slice(0, step < 60 ? 8 : 5);
    ticks.push({ t, label: local % DAY_S === 0 || step >= DAY_S ? dayOf(t) : time });
  }
  return ticks;
}
