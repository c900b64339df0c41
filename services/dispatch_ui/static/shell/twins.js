/** The way to a twin station. It is fetched while the link works, since it is needed when it does not. */

import { api } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { live, watch } from "../lib/live.js";
import { twinLink } from "../lib/twins.js";
import { lostFor } from "./link.js";

const ASK_EVERY_MS = 5000;

export function startTwins() {
  const strip = h("nav", { id: "twins", "aria-label": "Other stations", hidden: true });
  document.getElementById("bar")?.after(strip);
  /** @type {import("../lib/twins.js").Twin[]} */
  let twins = [];
  let asked = Number.NEGATIVE_INFINITY;

  async function ask() {
    asked = performance.now();
    twins = await api("GET", "/api/twins").catch(() => twins);
  }

  function draw() {
    const likeliest = [...twins].sort((a, b) => Number(a.state === "down") - Number(b.state === "down"));
    const links = likeliest.map((twin) =>
      twinLink(twin, `Go to ${twin.name}${twin.state === "down" ? " (was down)" : ""}`),
    );
    strip.replaceChildren(h("span", {}, "Another station may still be watching:"), ...links);
  }

  watch(() => {
    if (live.linked && performance.now() - asked >= ASK_EVERY_MS) ask();
    const needed = twins.length > 0 && lostFor() !== null;
    if (needed && strip.hidden) draw();
    strip.hidden = !needed;
  });
}
