/** Dialogs. Escape closes them, and focus goes back to where it was. */

import { h } from "./dom.js";

/** @param {string} title @param {...import("./dom.js").Child} content */
export function showDialog(title, ...content) {
  const close = h("button", { type: "button", class: "dialog-close", onclick: () => dialog.close() }, "Close");
  const dialog = h("dialog", { "aria-label": title }, h("h2", {}, title), ...content, close);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
