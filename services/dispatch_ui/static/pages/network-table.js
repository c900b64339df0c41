/** A table that becomes a list of cards on a phone, and that leaves unchanged cells alone so that focus stays. */

import { h } from "../lib/dom.js";

/** @typedef {import("../lib/dom.js").Child} Child */

/** @param {string[]} headings @param {string} whenEmpty */
export function listing(headings, whenEmpty) {
  const body = h("tbody");
  const head = h("thead", {}, h("tr", {}, ...headings.map((text) => h("th", { scope: "col" }, text))));
  const table = h("table", { class: "network-table", hidden: true }, head, body);
  const empty = h("p", { class: "quiet", hidden: true }, whenEmpty);

  /** @param {[key: string, ...cells: Child[]][]} rows */
  function show(rows) {
    table.hidden = !rows.length;
    empty.hidden = !table.hidden;
    const old = new Map([...body.rows].map((row) => [row.dataset.key, row]));
    rows.forEach(([key, ...contents], place) => {
      const row = old.get(key) ?? h("tr", { "data-key": key }, ...contents.map(() => h("td")));
      contents.forEach((content, column) => {
        const cell = h("td", { "data-label": headings[column] }, content);
        const shown = row.children.item(column);
        cell.querySelector("details")?.toggleAttribute("open", Boolean(shown?.querySelector("details[open]")));
        if (!cell.isEqualNode(shown)) shown?.replaceWith(cell);
      });
      if (body.rows[place] !== row) body.insertBefore(row, body.rows.item(place));
    });
    while (body.rows.length > rows.length) body.deleteRow(-1);
  }

  return { element: h("div", {}, table, empty), show };
}

/** @param {string} title @param {...Child} children */
export const section = (title, ...children) => h("section", { class: "panel" }, h("h2", {}, title), ...children);

/** @param {number} t Unix seconds. */
export const dayAndTime = (t) =>
  new Date(t * 1000).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

/** Asks before something drastic. Unlike confirm(), it does not stop the alarms' sound and the live link.
 * @param {string} verb @param {string} name @param {string} consequence @param {() => unknown} act */
export function askFirst(verb, name, consequence, act) {
  const agree = () => {
    dialog.close();
    act();
  };
  const dialog = h(
    "dialog",
    { "aria-label": `${verb} ${name}?`, onclose: () => dialog.remove() },
    h("h2", {}, `${verb} ${name}?`),
    h("p", {}, consequence),
    h(
      "div",
      { class: "buttons" },
      h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"),
      h("button", { type: "button", class: "danger", onclick: agree }, verb),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
}
