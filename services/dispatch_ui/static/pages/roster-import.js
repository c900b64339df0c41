/** Importing a file: first what it would change, then the change. */

import { api } from "../lib/api.js";
import { showDialog } from "../lib/dialog.js";
import { h } from "../lib/dom.js";
import { notify } from "../lib/notice.js";
import { LABELS } from "./roster-people.js";

/** @typedef {{subject: string, change: string, fields: Record<string, (string | number | null)[]>}} Change */
/** @typedef {{people: number, changes: Change[], warnings: string[], revision: number}} Preview */

const MOST_BYTES = 2 * 2 ** 20;
const KINDS = ["removed", "changed", "added"];
const ORDERS = { "": "Automatic", dmy: "Day first", mdy: "Month first" };
const ENCODINGS = {
  "": "Automatic",
  cp1252: "Western",
  cp1250: "Central European",
  cp1251: "Cyrillic",
  cp1253: "Greek",
  cp1254: "Turkish",
  cp1255: "Hebrew",
  cp1256: "Arabic",
  cp1257: "Baltic",
  cp874: "Thai",
  cp932: "Japanese",
  gb18030: "Chinese, simplified",
  cp950: "Chinese, traditional",
  cp949: "Korean",
  mac_roman: "Old Mac",
  cp850: "MS-DOS",
};

export function importButton() {
  const picker = h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx", hidden: true });
  picker.onchange = () => {
    const file = picker.files?.[0];
    if (file && file.size > MOST_BYTES) notify(`${file.name} is over the limit of 2 MiB.`);
    // A copy, so that what is applied is what was previewed even if the file is saved again meanwhile.
    else file?.arrayBuffer().then((bytes) => showImport(file.name, new Blob([bytes])));
    picker.value = "";
  };
  return h("span", {}, picker, h("button", { type: "button", onclick: () => picker.click() }, "Import"));
}

/** @param {string} name @param {Blob} file */
function showImport(name, file) {
  const options = h(
    "form",
    { class: "roster-form", onchange: () => preview() },
    choice("Dates", "date_order", ORDERS),
    choice("Letters", "encoding", ENCODINGS),
    h(
      "label",
      { class: "roster-tick" },
      h("input", { type: "checkbox", name: "remove_others", value: "true" }),
      "Remove everyone who is not in the file",
    ),
  );
  const outcome = h("div", { class: "roster-outcome", role: "status" });
  const apply = h("button", { type: "button", class: "primary" }, "Apply");
  const dialog = showDialog(`Import ${name}`, options, outcome, apply);
  let asked = 0;

  /** @param {string} query @returns {Promise<Preview | Error>} */
  function send(query) {
    const chosen = [...new FormData(options)].filter(([, value]) => value).map(([key, value]) => `&${key}=${value}`);
    return api("POST", `/api/roster?${query}${chosen.join("")}`, file).catch((error) => error);
  }

  /** @param {string} [why] Why it is shown again. */
  async function preview(why) {
    const mine = ++asked;
    apply.disabled = true;
    outcome.replaceChildren(h("p", { class: "quiet" }, "Reading…"));
    const answer = await send("preview=true");
    if (mine !== asked) return;
    if (answer instanceof Error) {
      outcome.replaceChildren(refusal(`This file cannot be imported: ${answer.message}`));
      return;
    }
    outcome.replaceChildren(refusal(why), ...describe(answer));
    apply.disabled = !answer.changes.length;
    apply.onclick = async () => {
      apply.disabled = true;
      const done = await send(`revision=${answer.revision}`);
      if (done instanceof Error) return preview(done.message);
      dialog.close();
      notify(`Imported ${name}: ${tally(done.changes)}.`);
    };
  }
  preview();
}

/** @param {string} [text] */
const refusal = (text) => h("p", { class: "roster-refusal" }, text);

/** @param {string} label @param {string} name @param {Record<string, string>} words */
function choice(label, name, words) {
  const options = Object.entries(words).map(([value, text]) => h("option", { value }, text));
  return h("label", {}, label, h("select", { name }, ...options));
}

/** @param {Change[]} changes */
function tally(changes) {
  const counts = KINDS.map((kind) => [changes.filter(({ change }) => change === kind).length, kind]);
  const said = counts.filter(([count]) => count).map((pair) => pair.join(" "));
  return said.join(", ") || "nothing to change";
}

/** @param {Preview} preview */
function describe({ people, changes, warnings }) {
  const rows = KINDS.flatMap((kind) => changes.filter(({ change }) => change === kind)).map(
    ({ subject, change, fields }) => {
      const lines = Object.entries(fields).map(([name, [old, now]]) => {
        const value = change === "changed" ? `${old ?? "none"} → ${now ?? "none"}` : (now ?? old);
        return `${LABELS[name]}: ${value}`;
      });
      const cells = [h("b", {}, subject), change, lines.join(" · ")];
      return h("tr", { "data-change": change }, ...cells.map((cell) => h("td", {}, cell)));
    },
  );
  return [
    h("p", {}, h("b", {}, `${people} in the file: ${tally(changes)}.`)),
    ...warnings.map((warning) => h("p", { class: "roster-warning" }, `Note: ${warning}.`)),
    h("div", { class: "roster-changes", tabindex: 0 }, h("table", {}, ...rows)),
  ];
}
