/** The board: a tile for each subject, most urgent first. */

/**
 * @typedef {{subject: string, state: string, word: string, confidence: number | null, reasons: string[],
 *   age_s: number, hr?: number, rr?: number, last_state?: string, exercise: boolean}} Subject
 */

const LOST_AFTER_MS = 3000;
/** @type {Record<string, string>} */
const WORDS = { red: "CRITICAL", yellow: "ABNORMAL", black: "NO SIGNAL", blue: "UNCERTAIN", green: "NORMAL" };

/** @type {Map<string, {subject: Subject, heard: number, tile: HTMLElement}>} */
const shown = new Map();
/** @type {string[]} */
let problems = [];
let lastNews = Number.NEGATIVE_INFINITY;

/** @param {ParentNode} parent @param {string} selector */
const find = (parent, selector) => /** @type {HTMLElement} */ (parent.querySelector(selector));

function connect() {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/live`);
  const reconnect = () => {
    clearTimeout(watchdog);
    socket.onclose = socket.onmessage = null;
    socket.close();
    lastNews = Number.NEGATIVE_INFINITY;
    draw();
    setTimeout(connect, 1000);
  };
  let watchdog = setTimeout(reconnect, LOST_AFTER_MS);
  socket.onclose = reconnect;
  socket.onmessage = (message) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(reconnect, LOST_AFTER_MS);
    take(JSON.parse(message.data));
  };
}

/** @param {{subjects: Subject[], order: string[], problems: string[]}} news */
function take(news) {
  lastNews = performance.now();
  problems = news.problems;
  const template = /** @type {HTMLTemplateElement} */ (find(document, "#tile"));
  for (const subject of news.subjects) {
    const tile = shown.get(subject.subject)?.tile ?? find(document.importNode(template.content, true), ".tile");
    shown.set(subject.subject, { subject, heard: lastNews, tile });
  }
  find(document, "#tiles").replaceChildren(...news.order.flatMap((name) => shown.get(name)?.tile ?? []));
  draw();
}

function draw() {
  const lost = performance.now() - lastNews > LOST_AFTER_MS;
  const banner = find(document, "#banner");
  banner.textContent = lost ? "LINK LOST. Nothing on this page is current." : problems.join(". ");
  banner.hidden = !banner.textContent;
  const states = [...shown.values()].map(({ subject }) => subject.state);
  const tally = Object.entries(WORDS).map(([state, word]) => `${states.filter((s) => s === state).length} ${word}`);
  find(document, "#summary").textContent = lost ? "" : tally.join(" · ");
  for (const { subject, heard, tile } of shown.values()) {
    const current = !lost && subject.state !== "black";
    const age = Math.round(subject.age_s + (performance.now() - heard) / 1000);
    const last = `Last ${WORDS[subject.last_state ?? subject.state]}`;
    const texts = {
      h2: subject.exercise ? `${subject.subject} (EX)` : subject.subject,
      ".word": lost ? "NOT CURRENT" : subject.word,
      ".confidence": current && subject.confidence !== null ? `${Math.round(subject.confidence)} %` : "",
      ".hr": String((current ? subject.hr : null) ?? "–"),
      ".rr": String((current ? subject.rr : null) ?? "–"),
      ".age": age < 120 ? `${age} s` : `${Math.floor(age / 60)} min`,
      ".reason": !current ? last : subject.state === "green" ? "" : (subject.reasons[0] ?? ""),
    };
    Object.assign(tile.dataset, { subject: subject.subject, state: lost ? "stale" : subject.state });
    for (const [selector, text] of Object.entries(texts)) find(tile, selector).textContent = text;
  }
}

connect();
setInterval(draw, 1000);
