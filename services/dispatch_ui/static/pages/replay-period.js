/** Which period is replayed. It is kept in the address, so that a link can name one. */

import { h } from "../lib/dom.js";

const USUAL_S = 600;

/** Unix seconds or ISO 8601. @param {string | null} text */
function timeOf(text) {
  if (!text) return null;
  return Number.isNaN(Number(text)) ? Date.parse(text.replace(/ (\d\d:\d\d)$/, "+$1")) / 1000 : Number(text);
}

/** By default the last ten minutes. @param {string} hash @param {number} now */
export function periodOf(hash, now) {
  const asked = new URLSearchParams(hash.split("?")[1]);
  const end = Math.min(timeOf(asked.get("end")) ?? now, now);
  const start = timeOf(asked.get("start")) ?? end - USUAL_S;
  if (start >= 0 && start < end) return { start, end, wrong: "" };
  const wrong = "A period needs a start in the past, and an end after it. Choose one under Period.";
  return { start: now - USUAL_S, end: now, wrong };
}

/** @param {number} t */
function field(t) {
  const local = new Date((t - new Date(t * 1000).getTimezoneOffset() * 60) * 1000);
  return h("input", { type: "datetime-local", step: 1, required: true, value: local.toISOString().slice(0, 19) });
}

/** @param {number} start @param {number} end */
export function periodForm(start, end) {
  const [from, to] = [field(start), field(end)];
  const form = h(
    "form",
    { id: "replay-period", class: "panel", popover: true },
    h("label", {}, "From", from),
    h("label", {}, "To", to),
    h("button", { type: "submit", class: "primary" }, "Replay"),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    form.hidePopover();
    location.assign(`#/replay?start=${Date.parse(from.value) / 1000}&end=${Date.parse(to.value) / 1000}`);
  };
  return form;
}
