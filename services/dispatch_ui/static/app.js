/** One document for every page, so that the sound and the live link outlast a change of page. */

import { h } from "./lib/dom.js";
import { connect, live, watch } from "./lib/live.js";
import { startBar } from "./shell/bar.js";
import { startHeader } from "./shell/header.js";
import { startKeys } from "./shell/keys.js";
import { startLinkWatch } from "./shell/link.js";
import { startSound } from "./shell/sound.js";
import { startTwins } from "./shell/twins.js";
import { startUnsent } from "./shell/unsent-strip.js";

/** @typedef {{mount(root: HTMLElement, argument: string): () => void}} Page */

/**
 * All are fetched now, while there is a link. One that fails to load must not take the alarms with it.
 * @type {Map<string, Promise<Page | null>>}
 */
const PAGES = new Map(
  [
    "board",
    "medic",
    "subject",
    "card",
    "evacuation",
    "roster",
    "replay",
    "network",
    "rules",
    "exercise",
    "hospitals",
    "access",
  ].map((name) => [name, import(`./pages/${name}.js`).catch(() => null)]),
);

const root = /** @type {HTMLElement} */ (document.getElementById("page"));
let unmount = () => {};

/** @param {string} text */
function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

async function route() {
  const { hash } = location;
  const [, name, ...rest] = hash.replace(/^(#\/\w+)\?.*/, "$1").split("/");
  const page = await PAGES.get(name || "board");
  if (hash !== location.hash) return;
  unmount();
  unmount = () => {};
  root.replaceChildren();
  root.className = "";
  root.scrollTop = 0;
  root.focus();
  for (const link of document.querySelectorAll("#pages a")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${name ?? ""}` ? "page" : null;
  }
  const refusal = (/** @type {string} */ text) => root.append(h("p", { class: "empty" }, text));
  if (name === "access" && live.me.role !== "admin") refusal("Only an admin can manage access.");
  else if (name === "rules" && live.me.role !== "admin") refusal("Only an admin can manage rule sets.");
  else if (name === "exercise" && live.me.role !== "admin") refusal("Only an admin can control an exercise.");
  else if (name === "hospitals" && live.me.role !== "admin") refusal("Only an admin can manage destinations.");
  else if (page) unmount = page.mount(root, decoded(rest.join("/")));
  else refusal(page === null ? "This page did not load. Reload to try again." : "There is no such page.");
}

if (!location.hash && matchMedia("(width < 700px)").matches) history.replaceState(null, "", "#/medic");

// Everything that flashes does so in step.
document.addEventListener("animationstart", ({ target, animationName }) => {
  if (animationName !== "flash" || !(target instanceof Element)) return;
  for (const animation of target.getAnimations({ subtree: true })) animation.startTime = 0;
});

startLinkWatch();
startSound();
startHeader();
startBar();
startTwins();
startKeys();
startUnsent();
// Pages wait for the first news, which says who is looking.
const stopWaiting = watch(() => {
  if (!live.linked) return;
  stopWaiting();
  addEventListener("hashchange", route);
  route();
});
connect();
