/** People on the roster, and the board's chip for those who have never been heard. */

import { api } from "../lib/api.js";
import { showDialog } from "../lib/dialog.js";
import { h, setText } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { attempt } from "../lib/notice.js";

/**
 * @typedef {{subject: string, name: string | null, unit: string | null, gateway: string | null,
 *   sensor_id: number | null, rule_set: string | null, details: Record<string, string>, heard: boolean}} Person
 */

/** @type {Record<string, string>} */
export const LABELS = {
  subject: "Subject",
  name: "Name",
  unit: "Unit",
  rule_set: "Rule set",
  gateway: "Gateway",
  sensor_id: "Sensor id",
  battle_roster: "Battle roster number",
  sex: "Sex",
  birth_date: "Date of birth",
  service: "Service",
  blood_type: "Blood type",
  allergies: "Allergies",
};

/** @param {Person} person */
export const nameOf = ({ name, subject }) => name ?? subject;

/** @param {Person} person */
export const strapOf = ({ gateway, sensor_id }) => (sensor_id ? `${gateway ?? "no gateway"} · ${sensor_id}` : "");

/** @param {Person} person */
export const isUnheard = ({ sensor_id, heard }) => Boolean(sensor_id) && !heard;

export function unheardChip() {
  const element = h("button", { type: "button", class: "roster-chip", hidden: true, onclick: showUnheard });
  function update() {
    element.hidden = !live.roster.unheard;
    setText(element, `${live.linked ? live.roster.unheard : "–"} not yet heard`);
  }
  return { element, update };
}

async function showUnheard() {
  /** @type {Person[] | undefined} */
  const people = await attempt(api("GET", "/api/roster"));
  if (!people) return;
  const rows = people
    .filter(isUnheard)
    .map((person) => h("tr", {}, ...[nameOf(person), person.unit, strapOf(person)].map((text) => h("td", {}, text))));
  const why = "They have a strap on the roster, and nothing has ever come from it. Nobody is watching them.";
  showDialog("Not yet heard", h("p", {}, why), h("table", {}, ...rows));
}
