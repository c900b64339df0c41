/** A subject's page: a list of panels that know nothing of each other. */

import { alarmList } from "../lib/actions.js";
import { h } from "../lib/dom.js";
import { watch } from "../lib/live.js";
import { download } from "./subject-download.js";
import { handover } from "./subject-handover.js";
import { header } from "./subject-header.js";
import { hospital } from "./subject-hospital.js";
import { identity } from "./subject-identity.js";
import { indicators } from "./subject-indicators.js";
import { moment } from "./subject-moment.js";
import { record } from "./subject-record.js";
import { reference } from "./subject-reference.js";
import { rules } from "./subject-rules.js";
import { strap } from "./subject-strap.js";
import { trends } from "./subject-trends.js";
import { vitals } from "./subject-vitals.js";
import { waves } from "./subject-waves.js";
import { why } from "./subject-why.js";

/**
 * What the panels share. One that changes it calls `update()`.
 * @typedef {object} Page
 * @property {string} subject
 * @property {{first: number | null, last: number | null} | null} record Its ends in the archive; null until known.
 * @property {number | null} moment The past time that is being looked at.
 * @property {() => void} update
 */
/** @typedef {{element: HTMLElement, update: () => void, close?: () => void}} Panel */

/** @type {["top" | "main" | "side", (page: Page) => Panel][]} */
const PANELS = [
  ["top", header],
  ["top", vitals],
  ["top", (page) => alarmList(page.subject)],
  ["main", waves],
  ["main", trends],
  ["main", moment],
  ["side", record],
  ["side", indicators],
  ["side", why],
  ["side", handover],
  ["side", hospital],
  ["side", download],
  ["side", strap],
  ["side", reference],
  ["side", identity],
  ["side", rules],
];

/** @param {HTMLElement} root @param {string} subject */
export function mount(root, subject) {
  /** @type {Panel[]} */
  const panels = [];
  const update = () => {
    for (const panel of panels) panel.update();
  };
  /** @type {Page} */
  const page = { subject, record: null, moment: null, update };
  const places = {
    top: h("div", { class: "subject-top" }),
    main: h("div", { class: "subject-main" }),
    side: h("div", { class: "subject-side" }),
  };
  root.replaceChildren(h("article", { class: "subject", "data-page-of": subject }, ...Object.values(places)));
  for (const [place, build] of PANELS) {
    const panel = build(page);
    panels.push(panel);
    places[place].append(panel.element);
  }
  update();
  const unwatch = watch(update);
  return () => {
    unwatch();
    for (const panel of panels.splice(0)) panel.close?.();
  };
}
