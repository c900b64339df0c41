/** Questions about the live alarms, and the answer to them. */

import { api } from "./api.js";
import { live, stationTime } from "./live.js";
import { attempt } from "./notice.js";
import { duration } from "./words.js";

/** @typedef {import("./live.js").Alarm} Alarm */
/** @typedef {import("./live.js").Picture} Picture */

/** @type {WeakMap<Alarm[], Map<string, Alarm[]>>} */
const grouped = new WeakMap();

/** One row for each subject and each system alarm. Rows, and the alarms in each, are most urgent first. */
export function alarmRows(picture = live) {
  let rows = grouped.get(picture.alarms);
  if (!rows) {
    rows = new Map();
    for (const alarm of picture.alarms) {
      const key = alarm.subject === null ? `system ${alarm.id}` : `subject ${alarm.subject}`;
      rows.set(key, [...(rows.get(key) ?? []), alarm]);
    }
    grouped.set(picture.alarms, rows);
  }
  return rows;
}

/** @param {string} subject */
export const alarmsOf = (subject, picture = live) => alarmRows(picture).get(`subject ${subject}`) ?? [];

/** Nobody has acknowledged it, and nothing holds it. @param {Alarm} alarm */
export const isOpen = (alarm) => alarm.status === "open";

/** @param {Alarm} alarm */
export const whose = ({ subject }, picture = live) =>
  subject === null ? "Station" : (picture.subjects.get(subject)?.name ?? subject);

/** For a line of text with no room for a mark of its own. @param {Alarm} alarm */
export const whoseMarked = (alarm) => `${alarm.exercise ? "EXERCISE " : ""}${whose(alarm)}`;

/** @param {Alarm} alarm @param {Picture} picture */
export const waited = (alarm, picture = live) => duration((picture.at ?? stationTime()) - alarm.since);

/** The reason, unless it only repeats the title. @param {Alarm} alarm */
export const evidence = ({ reason, latest, title }) => ((latest ?? reason) === title ? "" : (latest ?? reason));

/** An episode that is over must not speak for a later one that is not. @param {Alarm} alarm @param {Alarm[]} row */
export const ongoing = (alarm, row) =>
  (alarm.latched && row.find(({ title, latched }) => title === alarm.title && !latched)) || alarm;

/** What has become of an alarm. @param {Alarm} alarm */
export function standing(alarm) {
  if (alarm.status === "held") return alarm.held_why ?? "Held";
  if (alarm.status === "acknowledged") return `Acknowledged by ${alarm.acknowledged_by}`;
  return [alarm.escalated && "ESCALATED", alarm.latched && "Over, not acknowledged"].filter(Boolean).join(" · ");
}

/** @param {string} subject @param {string} what */
export const subjectPath = (subject, what) => `/api/subjects/${encodeURIComponent(subject)}/${what}`;

/** @param {string} subject */
export const subjectPage = (subject) => `#/subject/${encodeURIComponent(subject)}`;

/** By id, so that an alarm the medic has not yet seen is never silenced. @param {Alarm[]} row */
export async function acknowledge(row) {
  const ids = row.filter(isOpen).map((alarm) => alarm.id);
  if (ids.length === 0) return;
  const { subject } = row[0];
  await attempt(
    subject === null
      ? api("POST", `/api/alarms/${encodeURIComponent(ids[0])}/acknowledge`)
      : api("POST", subjectPath(subject, "acknowledge"), { ids }),
  );
}
