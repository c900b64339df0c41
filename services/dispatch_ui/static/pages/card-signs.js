/** The card's timed columns: what the medic measured, and what the sensors did. */

import { figure } from "../charts/vitals.js";
import { h } from "../lib/dom.js";

/** @typedef {{at: number, source: string, values: Record<string, any>, estimated: string[]}} Column */

const [ACROSS, SAMPLED, TOGETHER_S] = [8, 3, 120];
/** @type {[string, string[]][]} */
const ROWS = [
  ["Pulse /min", ["hr"]],
  ["Pressure mmHg", ["sys", "dia"]],
  ["Breathing /min", ["rr"]],
  ["SpO₂ %", ["spo2"]],
  ["Core °C", ["core_c"]],
  ["AVPU", ["level"]],
  ["Pain 0–10", ["pain"]],
];
const FIELDS = ROWS.flatMap(([, fields]) => fields);

/** Entries close in time share a column, unless one would hide another. @param {any[]} entries */
function byHand(entries) {
  /** @type {Column[]} */
  const columns = [];
  for (const entry of entries.toSorted((a, b) => a.at - b.at)) {
    const given = FIELDS.filter((field) => entry[field] != null);
    const last = columns.at(-1);
    if (!last || entry.at - last.at > TOGETHER_S || given.some((field) => field in last.values))
      columns.push({ at: entry.at, source: "by hand", values: {}, estimated: [] });
    for (const field of given) columns[columns.length - 1].values[field] = entry[field];
  }
  return columns;
}

/** The last reading, and a few before it. @param {import("./card-sheet.js").Facts} facts @param {import("../charts/trend.js").Bucket[]} buckets */
function bySensor({ sensors, at }, buckets) {
  /** @type {Column[]} */
  const columns = [];
  if (sensors) {
    const { values, estimated, age_s, current } = sensors;
    columns.push({ at: at - age_s, source: current ? "sensor" : "sensor, OLD", values, estimated });
  }
  const told = buckets.filter(({ values }) => FIELDS.some((field) => values[field]));
  for (let i = SAMPLED; i >= 0 && told.length; i--) {
    const { last, values, estimated } = told[Math.round((i * (told.length - 1)) / SAMPLED)];
    if (columns.length >= SAMPLED + 1 || columns.some((column) => Math.abs(column.at - last) < TOGETHER_S)) continue;
    const means = Object.fromEntries(Object.entries(values).map(([field, [, mean]]) => [field, mean]));
    columns.push({ at: last, source: "sensor", values: means, estimated });
  }
  return columns;
}

/** @param {Column} column @param {string[]} fields */
function cell({ values, estimated }, fields) {
  if (fields.every((field) => values[field] == null)) return "";
  const said = fields.map((f) => (typeof values[f] === "number" ? figure(f, values[f]) : (values[f] ?? "–")));
  return said.join("/") + (fields.some((field) => estimated.includes(field)) ? " est." : "");
}

/**
 * As many tables as it takes, with at least one column left for a pen.
 * @param {import("./card-sheet.js").Facts} facts @param {import("../charts/trend.js").Bucket[]} buckets
 * @param {(t: number) => string} time
 */
export function signTables(facts, buckets, time) {
  const all = [...byHand([...facts.card.vitals, ...facts.card.avpu]), ...bySensor(facts, buckets)];
  all.sort((a, b) => a.at - b.at);
  return Array.from({ length: Math.floor(all.length / ACROSS) + 1 }, (_, table) => {
    const columns = Array.from({ length: ACROSS }, (_, i) => all[table * ACROSS + i]);
    const row = (/** @type {string} */ label, /** @type {(column: Column) => string} */ say) =>
      h("tr", {}, h("th", { scope: "row" }, label), ...columns.map((column) => h("td", {}, column && say(column))));
    return h(
      "table",
      { class: "card-signs" },
      row("Time", ({ at }) => time(at)),
      row("Taken", ({ source }) => source),
      ...ROWS.map(([label, fields]) => row(label, (column) => cell(column, fields))),
    );
  });
}
