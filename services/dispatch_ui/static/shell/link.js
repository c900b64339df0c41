/** Whether the link is lost, and whether that is because the session has ended. */

import { api } from "../lib/api.js";
import { live, watch } from "../lib/live.js";

const FIRST_LINK_WITHIN_MS = 3000;
const ASK_EVERY_MS = 2000;
const started = performance.now();
/** @type {number | null} */
let lastLinked = null;

/** Seconds without a link, or null while there is one or the page has only just opened. */
export function lostFor() {
  const now = performance.now();
  if (live.linked || (lastLinked === null && now - started < FIRST_LINK_WITHIN_MS)) return null;
  return (now - (lastLinked ?? started)) / 1000;
}

export function startLinkWatch() {
  let asked = Number.NEGATIVE_INFINITY;
  watch(() => {
    const now = performance.now();
    if (live.linked) lastLinked = now;
    if (live.linked || now - asked < ASK_EVERY_MS) return;
    asked = now;
    // A browser does not say why a socket was refused, so a plain request has to.
    api("GET", "/api/stood-down").catch((error) => error.status === 401 && location.assign("/signin"));
  });
}
