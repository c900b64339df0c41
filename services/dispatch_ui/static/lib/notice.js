/** A line at the foot of the screen, for the outcome of something the user did. */

import { h } from "./dom.js";

const SHOWN_MS = 7000;
const line = h("p", { class: "notice", role: "status", popover: "manual" });
let timer = 0;

/** @param {string} text */
export function notify(text) {
  document.body.append(line);
  line.showPopover(); // above any open dialog
  line.textContent = text;
  clearTimeout(timer);
  timer = setTimeout(() => line.remove(), SHOWN_MS);
}

/** The answer, or undefined once the user has been told why not. @template T @param {Promise<T>} promise */
export async function attempt(promise) {
  try {
    return await promise;
  } catch (error) {
    notify(error instanceof Error ? error.message : String(error));
    return undefined;
  }
}
