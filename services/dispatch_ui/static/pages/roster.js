/** The roster: who there is, and who has been given a strap and never been heard. */

import { api } from "../lib/api.js";
import { h, setText } from "../lib/dom.js";
import { live, watch } from "../lib/live.js";
import { unassignedStraps } from "./identity-straps.js";
import { listing } from "./network-table.js";
import { arrivalButton } from "./roster-arrival.js";
import { editPerson } from "./roster-edit.js";
import { importButton } from "./roster-import.js";
import { isUnheard, nameOf, strapOf } from "./roster-people.js";

/** @typedef {import("./roster-people.js").Person} Person */

const MOST_ROWS = 300;
const MOST_NAMES = 40;
const { compare } = new Intl.Collator("en", { numeric: true });

/** @param {HTMLElement} root */
export function mount(root) {
  const admin = live.me.role === "admin";
  const table = listing(["Name", "Unit", "Strap", "Rule set", "Now", ...(admin ? [""] : [])], "");
  const search = h("input", { type: "search", placeholder: "Search", "aria-label": "Search", oninput: show });
  const heading = h("h2", {}, "Roster");
  const unheard = h("p", { class: "panel roster-unheard", hidden: true });
  const remark = h("p", { class: "quiet", role: "status" });
  /** @type {Person[]} */
  let people = [];
  let [fetched, trouble] = ["", "Loading…"];

  const tools = h(
    "div",
    { class: "roster-tools" },
    heading,
    search,
    admin && h("button", { type: "button", class: "primary", onclick: () => editPerson(null, people) }, "Add person"),
    admin && importButton(),
    live.me.role !== "viewer" && arrivalButton(),
    h("a", { href: "/api/roster.csv", download: "roster.csv" }, "Download CSV"),
  );
  const page = h("div", { class: "network-page roster-page" }, unheard);
  page.append(h("section", { class: "panel" }, tools, table.element, remark));
  const unassigned = unassignedStraps();
  page.prepend(unassigned.element);
  root.append(page);

  /** @param {Person} person @returns {[string, ...import("../lib/dom.js").Child[]]} */
  function row(person) {
    const { subject, name, unit, rule_set } = person;
    const href = `#/subject/${encodeURIComponent(subject)}`;
    const who = h("div", {}, h("a", { href }, h("b", {}, nameOf(person))), name && h("small", {}, subject));
    // A cell that looks the same is kept, so its button must not hold on to an old version of the person.
    const onclick = () => editPerson(people.find((one) => one.subject === subject) ?? null, people);
    const edit = admin
      ? [h("button", { type: "button", "aria-label": `Edit ${nameOf(person)}`, onclick }, "Edit")]
      : [];
    return [subject, who, unit ?? "–", strapOf(person) || "–", rule_set ?? "default", now(person), ...edit];
  }

  function show() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const found = people.filter((person) => {
      const { subject, name, unit, rule_set, details } = person;
      const text = [subject, name, unit, strapOf(person), rule_set, details.battle_roster].join(" ").toLowerCase();
      return words.every((word) => text.includes(word));
    });
    table.show(found.slice(0, MOST_ROWS).map(row));
    setText(heading, people.length ? `Roster · ${people.length}` : "Roster");
    const names = people.filter(isUnheard).map(nameOf);
    const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : "";
    unheard.hidden = !names.length;
    setText(unheard, `${names.length} not yet heard: ${names.slice(0, MOST_NAMES).join(", ")}${more}`);
    setText(remark, trouble || remarkOn(found.length, people.length));
  }

  async function update() {
    const wanted = JSON.stringify([live.roster, live.subjects.size, live.linked]);
    if (wanted !== fetched) {
      fetched = wanted;
      /** @type {Person[] | Error} */
      const answer = await api("GET", "/api/roster").catch((error) => error);
      if (fetched !== wanted) return;
      if (answer instanceof Error) [fetched, trouble] = ["", answer.message];
      else {
        people = answer.sort((a, b) => compare(a.unit ?? "", b.unit ?? "") || compare(nameOf(a), nameOf(b)));
        trouble = "";
      }
    }
    show();
  }

  update();
  return watch(() => {
    update();
    unassigned.update();
  });
}

/** @param {Person} person */
function now(person) {
  const shown = live.subjects.get(person.subject);
  if (!live.linked) return "–";
  if (shown) return h("a", { href: `#/subject/${encodeURIComponent(person.subject)}` }, "On the board");
  if (isUnheard(person)) return h("span", { class: "state", "data-state": "black" }, "NOT YET HEARD");
  return h("span", { class: "quiet" }, person.heard ? "Off the board" : "No strap");
}

/** @param {number} found @param {number} all */
function remarkOn(found, all) {
  if (!all) return "Nobody is on the roster. An admin can add people, or import a CSV or xlsx file.";
  if (found > MOST_ROWS) return `The first ${MOST_ROWS} of ${found} are shown. Search to find the others.`;
  return found ? "" : "Nobody matches.";
}
