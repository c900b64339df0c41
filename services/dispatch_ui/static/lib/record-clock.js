/** The time that entries are dated by, and a tourniquet's running clock. */

import { live, stationTime, watch } from "./live.js";

const TOURNIQUET_URGENT_S = 2 * 3600;
let ahead = 0;
watch(() => {
  if (live.linked) ahead = stationTime() - Date.now() / 1000;
});

/** The station's time. Without a link it runs on by this device's clock, which goes on while a phone sleeps. */
export const recordTime = () => (live.linked ? stationTime() : Date.now() / 1000 + ahead);

/** @param {number} since */
export function tourniquetClock(since, now = recordTime()) {
  const seconds = Math.max(0, Math.floor(now - since));
  const two = (/** @type {number} */ count) => String(Math.floor(count) % 60).padStart(2, "0");
  const minutes = `${Math.floor(seconds / 3600)}:${two(seconds / 60)}`;
  const urgent = seconds >= TOURNIQUET_URGENT_S;
  const mark = urgent ? " !!" : "";
  return { text: `${minutes}:${two(seconds)}${mark}`, minutes: minutes.replace(":", "h") + mark, urgent };
}
