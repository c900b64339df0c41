/** Copying text, also on a page that came over plain HTTP, where browsers withhold the clipboard. */

import { notify } from "./notice.js";

/** @param {HTMLElement} element */
export async function copyTextOf(element) {
  try {
    await navigator.clipboard.writeText(element.textContent ?? "");
    notify("Copied.");
  } catch {
    getSelection()?.selectAllChildren(element);
    notify(document.execCommand("copy") ? "Copied." : "The text is selected. Copy it with this device's own command.");
  }
}
