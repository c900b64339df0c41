/** The card's fields. What is not known is left empty, for a pen. */

import { h } from "../lib/dom.js";
import { signTables } from "./card-signs.js";

/**
 * @typedef {object} Facts
 * @property {string} subject
 * @property {string} name Empty for someone who is not on the roster.
 * @property {string} unit
 * @property {Record<string, string>} details
 * @property {boolean} exercise
 * @property {number} at
 * @property {any} card
 * @property {{t: number, age_s: number, current: boolean, values: Record<string, number>, estimated: string[]} | null} sensors
 */
/** @typedef {import("../lib/dom.js").Child} Child */

const TRIAGE = ["immediate", "delayed", "minimal", "expectant", "dead"];
const PRECEDENCE = ["urgent", "urgent surgical", "priority", "routine", "convenience"];
const MECHANISMS = "artillery,blunt,burn,fall,grenade,gunshot,IED,landmine,vehicle crash,RPG,other".split(",");
const TREATMENTS =
  "tourniquet,dressing,airway,oxygen,needle decompression,chest tube,chest seal,splint,hypothermia prevention".split(
    ",",
  );
const LIMBS = ["right_arm", "left_arm", "right_leg", "left_leg"];

/** @param {string} [code] */
const words = (code) => code?.replaceAll("_", " ") ?? "";
/** @param {unknown[]} parts */
const joined = (...parts) => parts.filter(Boolean).join(", ");
/** @param {number} t @param {Intl.DateTimeFormatOptions} options */
const format = (t, options) => new Date(t * 1000).toLocaleString("en-GB", options);
/** @param {number} t */
const zone = (t) => `UTC${new Date(t * 1000).toTimeString().slice(12, 17).replace(/\d\d$/, ":$&")}`;
/** @param {number} t */
const dated = (t) => `${format(t, { dateStyle: "medium", timeStyle: "short" })} ${zone(t)}`;

/** @param {string} label @param {...Child} value */
const field = (label, ...value) => h("div", { class: "card-field" }, h("small", {}, label), h("div", {}, ...value));
/** @param {...Child} fields */
const row = (...fields) => h("div", { class: "card-row" }, ...fields);
/** @param {string} title @param {...Child} children */
const part = (title, ...children) => h("section", {}, h("h3", {}, title), ...children);
/** @param {string[]} lines */
const list = (lines) => h("ul", {}, ...lines.map((line) => h("li", {}, line)), h("li"));

/** @param {string[]} all @param {(string | undefined)[]} chosen */
function ticks(all, chosen) {
  const ticked = chosen.map((code) => words(code).toLowerCase());
  const boxes = all.map((name) =>
    ticked.includes(name.toLowerCase()) ? h("b", {}, `☒ ${name}`) : h("span", {}, `☐ ${name}`),
  );
  return h("div", { class: "card-ticks" }, ...boxes);
}

/** @param {Facts} facts @param {import("../charts/trend.js").Bucket[]} buckets @param {HTMLElement} plot */
export function sheet(facts, buckets, plot) {
  const { card, details, at } = facts;
  /** @type {Record<string, any[]>} */
  const { injuries, tourniquets, treatments, drugs, notes } = card;
  const day = (/** @type {number} */ t) => format(t, { day: "numeric", month: "short" });
  const time = (/** @type {number} */ t) =>
    [day(t) !== day(at) && day(t), format(t, { timeStyle: "short" }), zone(t) !== zone(at) && zone(t)]
      .filter(Boolean)
      .join(" ");
  const onLimb = (/** @type {string} */ limb) =>
    tourniquets
      .filter((one) => one.limb === limb)
      .map((one) => h("div", {}, joined(one.type, `ON ${time(one.at)}`, one.off_at && `off ${time(one.off_at)}`)));
  const given = (/** @type {boolean} */ fluid) =>
    list(drugs.filter((d) => !!d.fluid === fluid).map((d) => `${time(d.at)} ${joined(d.name, d.amount, d.route)}`));
  const treated = treatments
    .filter(({ what, limb, text }) => !what.startsWith("tourniquet") || !limb || text)
    .map((one) => `${time(one.at)} ${joined(words(one.what), words(one.limb), one.type, one.text)}`);
  const mechanisms = injuries.map((one) => one.mechanism);
  const carried = ticks(["litter", "ambulatory"], [card.evacuation?.carried]);

  return h(
    "div",
    { class: "card-sheet" },
    h(
      "div",
      { class: "card-head" },
      h(
        "header",
        {},
        h("h2", { class: "card-title" }, "Casualty card ", h("small", {}, "after DD Form 1380")),
        facts.exercise && h("strong", {}, "EXERCISE"),
        h("p", {}, h("b", {}, facts.name || facts.subject), h("br"), `Made ${dated(at)}`),
      ),
    ),
    row(
      field("Name", h("b", {}, facts.name)),
      field("Battle roster number", details.battle_roster),
      field("Known on the board as", facts.subject),
      field("Unit", facts.unit),
      field("Service", details.service),
    ),
    row(
      field("Date and time of injury", card.injured_at != null && dated(card.injured_at)),
      field("Allergies", h("b", {}, details.allergies)),
      field("Sex", details.sex),
      field("Date of birth", details.birth_date),
      field("Blood type", details.blood_type),
    ),
    row(
      field("Triage", ticks(TRIAGE, [card.triage?.category])),
      field("Evacuation", ticks(PRECEDENCE, [card.evacuation?.precedence]), carried),
    ),
    part(
      "Mechanism and injuries",
      ticks(MECHANISMS, mechanisms),
      list(injuries.map((one) => joined(words(one.region).toUpperCase(), words(one.mechanism), one.text))),
    ),
    part("Tourniquets: type and time", row(...LIMBS.map((limb) => field(words(limb), ...onLimb(limb))))),
    part(`Signs (all times ${zone(at)}; est. is an estimate)`, ...signTables(facts, buckets, time), plot),
    part(
      "Treatments",
      ticks(
        TREATMENTS,
        treatments.map((one) => one.what),
      ),
      list(treated),
    ),
    row(
      field("Fluids: time, name, amount, route", given(true)),
      field("Drugs: time, name, amount, route", given(false)),
    ),
    row(
      field("Notes", list(notes.map((note) => `${time(note.at)} ${note.text}`))),
      field("Responder", card.responders.join(", ")),
    ),
  );
}
