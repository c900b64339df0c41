/** The QR code that signs a phone in, once. */

import { api } from "../lib/api.js";
import { h, setText, svg } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { attempt } from "../lib/notice.js";

/** @typedef {{url: string, qr: string[]}} Link */

const QUIET_ZONE = 4;
const UNREACHABLE =
  "No phone can reach this station: it listens on this computer only (loopback), or is on no network. " +
  "Join the phones' network and start it with --host 0.0.0.0.";

export function showPhoneCode() {
  const name = h("input", { required: true, maxlength: 64, autocomplete: "off", value: live.me.name });
  const result = h("div", { class: "access-code" });
  const form = h(
    "form",
    { class: "access-form", onsubmit: make },
    h("label", {}, "Whose phone", name),
    h("button", { class: "primary" }, "Show code"),
  );
  const dialog = h(
    "dialog",
    { class: "access-phone", "aria-label": "Sign a phone in" },
    h("h2", {}, "Sign a phone in"),
    form,
    h("p", { class: "quiet" }, "What is done on the phone is recorded under this name."),
    result,
    h("button", { type: "button", onclick: () => dialog.close() }, "Close"),
  );
  let timer = 0;
  dialog.onclose = () => {
    clearInterval(timer);
    dialog.remove();
  };
  document.body.append(dialog);
  dialog.showModal();
  name.select();

  /** @param {Event} event */
  async function make(event) {
    event.preventDefault();
    const who = name.value;
    /** @type {{links: Link[], reachable: boolean, role: string, lasts_s: number} | undefined} */
    const code = await attempt(api("POST", "/api/phone-code", { name: who }));
    if (!code || !dialog.open) return;
    const ends = Date.now() + code.lasts_s * 1000;
    const left = h("p");
    const picture = h("div");
    const addresses = h(
      "select",
      { "aria-label": "The station's address on the phone's network", hidden: code.links.length < 2 },
      ...code.links.map((link) => h("option", {}, new URL(link.url).host)),
    );
    const draw = () => {
      const link = code.links[addresses.selectedIndex];
      if (link) picture.replaceChildren(qr(link.qr), h("code", {}, link.url));
    };
    const count = () => {
      const seconds = Math.floor((ends - Date.now()) / 1000);
      if (seconds > 0) setText(left, `Signs in one phone as ${who} (${code.role}). Good for ${seconds} s.`);
      else result.replaceChildren(h("p", {}, "That code has run out. Show a new one."));
    };
    addresses.onchange = draw;
    const warning = h("p", { class: "access-warning", role: "alert" }, UNREACHABLE);
    result.replaceChildren(code.reachable ? addresses : warning, picture, left);
    draw();
    count();
    clearInterval(timer);
    timer = setInterval(count, 1000);
  }
}

/** @param {string[]} rows */
function qr(rows) {
  const size = rows.length + 2 * QUIET_ZONE;
  const squares = rows.flatMap((row, y) => [...row].map((dark, x) => (dark === "1" ? `M${x} ${y}h1v1h-1z` : "")));
  const frame = { viewBox: `${-QUIET_ZONE} ${-QUIET_ZONE} ${size} ${size}`, role: "img", "aria-label": "QR code" };
  return svg("svg", frame, svg("path", { d: squares.join("") }));
}
