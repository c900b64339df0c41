/** The admin's page: who and what may use this station. */

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { attempt, notify } from "../lib/notice.js";
import { askFirst, dayAndTime, listing, section } from "./network-table.js";

/** @typedef {{id: number, name: string, role: string, created: number, phone_of: string | null, mine: boolean}} Token */

const ROLES = { viewer: "looks", medic: "acts", admin: "manages", hospital: "reads the archive only" };
const REFRESH_MS = 5000;

/** @param {HTMLElement} root */
export function mount(root) {
  const tokens = listing(["Name", "Role", "Number", "Issued", ""], "There are no tokens.");
  const gateways = listing(["Name", "Enrolled", ""], "No gateway is enrolled yet.");
  const name = h("input", { required: true, maxlength: 64, autocomplete: "off" });
  const role = h(
    "select",
    {},
    ...Object.entries(ROLES).map(([value, does]) => h("option", { value }, `${value}: ${does}`)),
  );
  const gatewayName = h("input", { required: true, maxlength: 40, autocomplete: "off", autocapitalize: "off" });
  const refusal = h("p", { class: "panel", role: "status", hidden: true });
  const panels = h(
    "div",
    { class: "access-panels", hidden: true },
    section(
      "People",
      form(issue, "Issue token", h("label", {}, "Whose token", name), h("label", {}, "Role", role)),
      tokens.element,
    ),
    section("Gateways", form(enrol, "Enrol gateway", h("label", {}, "Gateway name", gatewayName)), gateways.element),
  );
  root.append(h("div", { class: "network-page" }, refusal, panels));

  async function refresh() {
    /** @type {{tokens: Token[], gateways: {name: string, created: number}[]} | Error} */
    const all = await api("GET", "/api/access").catch((error) => error);
    panels.hidden = all instanceof Error;
    refusal.hidden = !panels.hidden;
    if (all instanceof Error) {
      refusal.textContent = all.message;
      return;
    }
    tokens.show(all.tokens.map((token) => [String(token.id), ...tokenCells(token)]));
    const cutOff = "It is cut off at once, and its subjects are no longer watched.";
    gateways.show(
      all.gateways.map(({ name, created }) => [
        name,
        h("b", {}, name),
        dayAndTime(created),
        revoker(name, `gateways/${name}`, cutOff),
      ]),
    );
  }

  /** @param {Token} token */
  function tokenCells({ id, name, role, created, phone_of, mine }) {
    const remark = mine ? "this screen" : phone_of && `phone, signed in by ${phone_of}`;
    const consequence = `Its screens and phones are signed out at once${mine ? ", this screen among them" : ""}.`;
    const who = h("div", {}, h("b", {}, name), remark && h("small", {}, remark));
    return [who, role, id, dayAndTime(created), revoker(name, `tokens/${id}`, consequence)];
  }

  /** @param {string} who @param {string} path @param {string} consequence */
  function revoker(who, path, consequence) {
    const revoke = async () => {
      const done = await attempt(api("DELETE", `/api/access/${path}`));
      if (done) notify([`Revoked ${who}.`, ...done.notes].join(" "));
      refresh();
    };
    const onclick = () => askFirst("Revoke", who, consequence, revoke);
    return h("button", { type: "button", class: "danger", "aria-label": `Revoke ${who}`, onclick }, "Revoke");
  }

  async function issue() {
    const made = await api("POST", "/api/access/tokens", { name: name.value, role: role.value });
    showSecret(`Token for ${name.value}`, made.token, ["Copy it now. It cannot be shown again."]);
  }

  async function enrol() {
    const made = await api("POST", "/api/access/gateways", { name: gatewayName.value.trim() });
    showSecret(`URL for ${gatewayName.value}`, made.url, [
      "Give it to the gateway: lifesigns gateway SOURCE --to URL",
      ...made.notes,
    ]);
  }

  /** @param {() => Promise<void>} send @param {string} verb @param {...HTMLElement} fields */
  function form(send, verb, ...fields) {
    const button = h("button", { class: "primary" }, verb);
    const element = h("form", { class: "access-form" }, ...fields, button);
    element.onsubmit = async (event) => {
      event.preventDefault();
      button.disabled = true;
      await attempt(send().then(() => element.reset()));
      button.disabled = false;
      refresh();
    };
    return element;
  }

  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return () => clearInterval(timer);
}

/** @param {string} title @param {string} secret @param {string[]} notes */
function showSecret(title, secret, notes) {
  const field = h("textarea", { class: "access-secret", readonly: true, rows: 3, "aria-label": title }, secret);
  const dialog = h(
    "dialog",
    { "aria-label": title, onclose: () => dialog.remove() },
    h("h2", {}, title),
    field,
    ...notes.map((note) => h("p", {}, note)),
    h("button", { type: "button", onclick: () => dialog.close() }, "Done"),
  );
  document.body.append(dialog);
  dialog.showModal();
  field.select();
}
