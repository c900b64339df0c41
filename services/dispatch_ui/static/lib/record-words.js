/** What can go into a casualty's record, and how an entry is put into words. */

/** @typedef {Record<string, any>} Details */

/** @type {Record<string, string>} */
const SPELLED = { ied: "IED", rpg: "RPG", A: "Alert", V: "Voice", P: "Pain", U: "Unresponsive" };

/** @param {string} key */
export const spelled = (key) => SPELLED[key] ?? key[0].toUpperCase() + key.slice(1).replaceAll("_", " ");

/** @type {Record<string, string>} */
export const KIND_WORDS = {
  triage: "Triage",
  tourniquet: "Tourniquet",
  injury: "Injury",
  treatment: "Treatment",
  vitals: "Vitals",
  avpu: "AVPU",
  drug: "Drug or fluid",
  evacuation: "Evacuation",
  note: "Note",
};

/** The station holds the same limits. */
export const HAND_VITALS = [
  { key: "hr", label: "Pulse", unit: "/min", min: 0, max: 300 },
  { key: "rr", label: "Breaths", unit: "/min", min: 0, max: 100 },
  { key: "spo2", label: "SpO₂", unit: "%", min: 0, max: 100 },
  { key: "sys", label: "Systolic", unit: "mmHg", min: 0, max: 300 },
  { key: "dia", label: "Diastolic", unit: "mmHg", min: 0, max: 200 },
  { key: "core_c", label: "Core", unit: "°C", min: 10, max: 47, step: 0.1 },
  { key: "pain", label: "Pain", unit: "of 10", min: 0, max: 10 },
];

/** @type {Record<string, (details: Details) => unknown[]>} */
const PARTS = {
  triage: ({ category }) => [`Triage: ${category}`],
  evacuation: ({ precedence, carried }) => [`Evacuation: ${precedence.replace("_", " ")}`, carried],
  injury: ({ mechanism, region, text }) => [`Injury: ${spelled(mechanism)}`, region?.replace("_", " "), text],
  avpu: ({ level }) => [`AVPU: ${spelled(level)}`],
  vitals: (taken) => HAND_VITALS.map(({ key, label, unit }) => taken[key] != null && `${label} ${taken[key]} ${unit}`),
  treatment: ({ what, limb, type, text }) => [spelled(what), limb?.replace("_", " "), type, text],
  drug: ({ name, amount, route, fluid }) => [`${fluid ? "Fluid" : "Drug"}: ${name}`, amount, route],
  note: ({ text }) => [`Note: ${text}`],
  withdrawn: () => ["Withdrawal of an entry"],
};

/** @param {{event: string, details: Details}} entry */
export const entryWords = ({ event, details }) => PARTS[event](details).filter(Boolean).join(", ");
