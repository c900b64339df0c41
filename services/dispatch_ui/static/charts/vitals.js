/** How each vital is named and drawn. */

/**
 * @typedef {object} Lane
 * @property {string} label
 * @property {string} unit
 * @property {string[]} fields
 * @property {string} trace The colour.
 * @property {[number, number]} range The least that the axis shows, so that a steady value looks steady.
 * @property {number} round The axis ends on a multiple of this.
 */

/** @type {Lane[]} */
export const LANES = [
  { label: "Heart rate", unit: "bpm", fields: ["hr"], trace: "ecg", range: [40, 120], round: 20 },
  { label: "Breathing", unit: "/min", fields: ["rr"], trace: "breath", range: [0, 30], round: 10 },
  { label: "SpO₂", unit: "%", fields: ["spo2"], trace: "pulse", range: [85, 100], round: 5 },
  { label: "Pressure", unit: "mmHg", fields: ["sys", "dia", "map"], trace: "other", range: [60, 140], round: 20 },
  { label: "Core", unit: "°C", fields: ["core_c"], trace: "other", range: [36, 39], round: 1 },
  { label: "Skin", unit: "°C", fields: ["skin_c"], trace: "other", range: [32, 38], round: 2 },
];

/** @param {string} field @param {number} value */
export const figure = (field, value) => String(field.endsWith("_c") ? Math.round(value * 10) / 10 : Math.round(value));

/** A lane's values as one: "72", or "120/80 (93)". Empty when it has none. @param {Lane} lane @param {(field: string) => string | undefined} said */
export function together(lane, said) {
  const [first, second, mean] = lane.fields.map(said);
  if (lane.fields.length === 1) return first ?? "";
  return [(first || second) && `${first ?? "–"}/${second ?? "–"}`, mean && `(${mean})`].filter(Boolean).join(" ");
}
