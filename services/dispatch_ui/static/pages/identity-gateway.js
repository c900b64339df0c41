/** A gateway's attach list, on the network page. */

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { attempt } from "../lib/notice.js";
import { askFirst } from "./network-table.js";

/** @typedef {{state: keyof typeof WORDS, straps: number, ignore_others: boolean}} Attach */

const WORDS = {
  none: "none",
  confirmed: "confirmed",
  unconfirmed: "NOT CONFIRMED",
  foreign: "another station's",
};

/** @param {string} name @param {Attach} attach */
export function attachCell(name, { state, straps, ignore_others }) {
  /** @param {string} words @param {string} verb @param {string} consequence @param {boolean} ignore */
  const button = (words, verb, consequence, ignore) => {
    const send = () => attempt(api("PUT", `/api/network/gateways/${name}/straps`, { ignore_others: ignore }));
    const onclick = () => askFirst(verb, `on ${name}`, consequence, send);
    return live.me.role === "admin" && h("button", { type: "button", onclick }, words);
  };
  return h(
    "div",
    {},
    h("span", { class: ["unconfirmed", "foreign"].includes(state) && "network-odd" }, WORDS[state]),
    state !== "none" && h("small", {}, `${straps} listed, others ${ignore_others ? "ignored" : "shown"}`),
    state === "foreign" && button("Use ours", "Use our list", "It replaces the other station's.", ignore_others),
    state !== "none" &&
      (ignore_others
        ? button("Show others", "Show other straps", "They appear on the board as unassigned.", false)
        : button("Ignore others", "Ignore other straps", "They are only counted: not shown, stored or alarmed.", true)),
  );
}
