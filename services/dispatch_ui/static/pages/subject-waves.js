/** Live waves, for a subject whose sensors send them. */

import { sweep } from "../charts/sweep.js";
import { rankOf } from "../charts/wave.js";
import { h, setText } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { duration } from "../lib/words.js";

const MOST_SIGNALS = 32;
const MOST_OF_A_KIND = 2;
const FRAME_MS = 30;

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function waves({ subject }) {
  const [status, list] = [h("span", { class: "quiet" }), h("div")];
  const element = h(
    "section",
    { class: "panel subject-waves", hidden: true },
    h("header", {}, h("h2", {}, "Waves"), status),
    list,
  );
  /** @type {Map<string, ReturnType<typeof sweep>>} */
  const sweeps = new Map();
  /** @type {ReturnType<typeof sweep>[]} */
  let shown = [];
  let [heard, drawn, opened] = [-Infinity, 0, 0];
  let socket = open();
  let frame = requestAnimationFrame(draw);

  const linked = () => live.linked && performance.now() - heard < 3000;

  function open() {
    opened = performance.now();
    const fresh = new WebSocket(
      `${location.origin.replace("http", "ws")}/api/waves?${new URLSearchParams({ subject })}`,
    );
    fresh.onmessage = (message) => {
      heard = performance.now();
      for (const block of JSON.parse(message.data)) {
        if (!sweeps.has(block.signal) && sweeps.size < MOST_SIGNALS)
          sweeps.set(block.signal, sweep(block.signal, block.unit));
        sweeps.get(block.signal)?.add(block);
      }
    };
    return fresh;
  }

  /** @param {number} time */
  function draw(time) {
    frame = requestAnimationFrame(draw);
    if (time - drawn < FRAME_MS) return;
    drawn = time;
    for (const each of shown) each.draw(linked());
  }

  /** Of twelve leads, two that are running; the archive has them all. */
  function choose() {
    const kinds = [...new Set([...sweeps.keys()].map(rankOf))].sort();
    return kinds.flatMap((kind) =>
      [...sweeps]
        .filter(([signal]) => rankOf(signal) === kind)
        .map(([, each]) => each)
        .sort((a, b) => Number(a.stopped()) - Number(b.stopped()))
        .slice(0, MOST_OF_A_KIND),
    );
  }

  function update() {
    if (performance.now() - Math.max(heard, opened) > 3000) {
      socket.close();
      socket = open();
    }
    shown = choose();
    if (shown.some((each, i) => each.element !== list.children[i]))
      list.replaceChildren(...shown.map((each) => each.element));
    element.hidden = shown.length === 0;
    const delays = linked() ? shown.filter((each) => !each.stopped()).map((each) => each.delay()) : [];
    setText(status, delays.length ? `Live, ${duration(Math.max(...delays))} behind` : "Not live");
  }

  function close() {
    cancelAnimationFrame(frame);
    socket.close();
  }

  return { element, update, close };
}
