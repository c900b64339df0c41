/** The admin's page of rule sets. */

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { attempt, notify } from "../lib/notice.js";
import { askFirst, listing, section } from "./network-table.js";

/** @typedef {{name: string, version: string, description: string, default: boolean, own: boolean, always: boolean, unfit: string | null}} Listed */

const MOST_BYTES = 256 * 1024;
const SAMPLE = 'name = "my-rules"\nextends = "healthy-adult"\n\n[parameters.hr]\nnormal = [45, 150]';

/** @param {HTMLElement} root */
export function mount(root) {
  const sets = listing(["Set", "Second tier for all", ""], "There are no rule sets.");
  const file = h("input", { type: "file", accept: ".toml,.txt" });
  const text = h("textarea", { rows: 10, placeholder: SAMPLE, spellcheck: "false", autocapitalize: "off" });
  const refusal = h("p", { class: "rules-problem", role: "alert", hidden: true });
  const form = h(
    "form",
    { class: "rules-form" },
    h("label", {}, "A rule file", file),
    h("label", {}, "Or its text", text),
    refusal,
    h("button", { class: "primary" }, "Check and store"),
    h("p", { class: "quiet" }, "It replaces a set of the same name at once, for everyone who is under it."),
  );
  const panels = [section("Rule sets", sets.element), section("Add or replace a set", form)];
  root.append(h("div", { class: "network-page" }, h("div", { class: "access-panels rules-page" }, ...panels)));
  text.oninput = () => {
    file.value = "";
  };

  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const chosen = file.files?.[0] ?? new File([text.value], "pasted");
      if (chosen.size > MOST_BYTES) throw new Error("A rule set is at most 256 KiB.");
      const bytes = new Uint8Array(await chosen.arrayBuffer());
      const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
      const stored = await api("POST", "/api/rules", { file_name: chosen.name, content });
      notify(`Stored ${stored.name} ${stored.version}.`);
      refusal.hidden = true;
      form.reset();
    } catch (error) {
      refusal.textContent = `Not stored. ${error instanceof Error ? error.message : error}`;
      refusal.hidden = false;
    }
    refresh();
  };

  async function refresh() {
    /** @type {Listed[] | undefined} */
    const all = await attempt(api("GET", "/api/rules"));
    if (all) sets.show(all.map((set) => [set.name, about(set), always(set), actions(set)]));
  }

  /** @param {Listed} set */
  function always({ name, always }) {
    const onclick = () => attempt(api("PUT", `/api/rules/${name}/always`, { on: !always })).then(refresh);
    const label = `${name} as a second tier for all`;
    return h("button", { "aria-pressed": String(always), "aria-label": label, onclick }, always ? "On" : "Off");
  }

  /** @param {Listed} set */
  function actions({ name, own }) {
    const remove = () => attempt(api("DELETE", `/api/rules/${name}`)).then(refresh);
    const onclick = () => askFirst("Remove", name, "It stops running as a second tier.", remove);
    return h(
      "div",
      { class: "buttons" },
      h("a", { href: `/api/rules/${name}`, download: `${name}.toml` }, "Download"),
      own && h("button", { class: "danger", "aria-label": `Remove ${name}`, onclick }, "Remove"),
    );
  }

  refresh();
  return () => {};
}

/** @param {Listed} set */
function about(set) {
  return h(
    "div",
    {},
    h("b", {}, set.name),
    h("small", {}, set.default ? `${set.version}, the station's default` : set.version),
    h("small", {}, set.description),
    set.unfit && h("small", {}, `Mind: ${set.unfit}.`),
  );
}
