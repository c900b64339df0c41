/** The network page: is everything that should be heard being heard, and stored? */

import { api } from "../lib/api.js";
import { h, setText } from "../lib/dom.js";
import { live, mayAct } from "../lib/live.js";
import { attempt } from "../lib/notice.js";
import { twinLink } from "../lib/twins.js";
import { duration } from "../lib/words.js";
import { attachCell } from "./identity-gateway.js";
import { askFirst, dayAndTime, listing, section } from "./network-table.js";

/**
 * @typedef {object} Peer
 * @property {string} name
 * @property {keyof typeof BADGES} state
 * @property {string | null} problem
 * @property {string | null} unit
 * @property {number | null} heard_s
 * @property {Record<string, number> | null} counts
 * @property {number | null} backlog
 * @property {number | null} clock_offset_s
 */
/** @typedef {Peer & {enrolled: boolean, subjects: string[], attach: import("./identity-gateway.js").Attach}} Gateway */
/** @typedef {{subject: string, battery: string, gateway: string, age_s: number}} Battery */
/** @typedef {{gateways: Gateway[], parts: Peer[], batteries: Battery[], set_aside: number | null}} Report */

const BADGES = {
  working: "green",
  faulty: "yellow",
  silent: "red",
  down: "red",
  unknown: "black",
  finished: "",
  unused: "",
};
const PACKET_ERRORS = ["checksum errors", "header errors"];
const REFRESH_MS = 1000;
const STALE_MS = 3000;
const CLOCK_WRONG_S = 2;

/** @param {HTMLElement} root */
export function mount(root) {
  const gateways = listing(
    ["Gateway", "State", "Heard", "Subjects", "Attach list", "Packets", "Packet errors", "Backlog", "Clock", ""],
    "No gateway is enrolled yet.",
  );
  const parts = listing(["Part", "State", "Backlog", "Since its start"], "");
  const twins = listing(["Station", "State", "Heard", ""], "None. To add one, run: lifesigns pair");
  const batteries = listing(["Subject", "Battery", "Gateway", "Reported"], "No sensor reports a weak battery.");
  const asideCount = h("p");
  const aside = listing(["Received", "Topic", "Cause", "Begins with"], "The archive holds none.");
  const asideButton = h("button", { type: "button", hidden: true, onclick: listAside }, "List the latest");
  const stale = h(
    "p",
    { class: "panel hatched", role: "status" },
    "Waiting for the station. The network's state is not known.",
  );
  const report = h(
    "div",
    { class: "network-report", hidden: true },
    section("Gateways", gateways.element),
    section("Twin stations", twins.element),
    section("Station", parts.element),
    section("Batteries", batteries.element),
    section("Messages set aside", asideCount, asideButton, aside.element),
  );
  root.append(h("div", { class: "network-page" }, stale, report));
  let heard = -Infinity;
  let asking = false;

  async function refresh() {
    showFreshness();
    if (asking) return;
    asking = true;
    /** @type {Report | null} */
    const news = await api("GET", "/api/network").catch(() => null);
    /** @type {import("../lib/twins.js").Twin[] | null} */
    const others = news && (await api("GET", "/api/twins").catch(() => null));
    asking = false;
    if (!news || !others) return;
    twins.show(
      others.map((twin) => [
        twin.url,
        h("div", {}, h("b", {}, twin.name), h("small", {}, twin.url)),
        state(twin),
        twin.heard_s === null ? null : ago(twin.heard_s),
        twinLink(twin, "Open its board"),
      ]),
    );
    heard = performance.now();
    gateways.show(news.gateways.map((gateway) => [gateway.name, ...gatewayCells(gateway)]));
    parts.show(
      news.parts.map((part) => [part.name, h("b", {}, part.name), state(part), part.backlog, counts(part, [])]),
    );
    batteries.show(news.batteries.map((battery) => [battery.subject, ...batteryCells(battery)]));
    setText(
      asideCount,
      `${news.set_aside ?? "An unknown number"} since the archive started. These could not be taken as they were; each is kept with its cause.`,
    );
    asideButton.hidden = live.me.role !== "admin";
    showFreshness();
  }

  function showFreshness() {
    report.hidden = performance.now() - heard > STALE_MS;
    stale.hidden = !report.hidden;
  }

  async function listAside() {
    /** @type {{received: number, topic: string, cause: string, start: string}[] | undefined} */
    const messages = await attempt(api("GET", "/api/archive/set-aside"));
    if (!messages) return;
    aside.show(
      messages.map((m, i) => [
        String(i),
        dayAndTime(m.received),
        m.topic,
        m.cause,
        h("code", {}, m.start.slice(0, 160)),
      ]),
    );
  }

  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return () => clearInterval(timer);
}

/** @param {Gateway} gateway */
function gatewayCells(gateway) {
  const { name, heard_s, subjects } = gateway;
  const remarks = [
    gateway.unit && `unit ${gateway.unit}`,
    !gateway.enrolled && "not enrolled",
    heard_s !== null && !gateway.counts && "sends no heartbeat",
  ];
  const dismiss = () =>
    askFirst(
      "Dismiss",
      name,
      "Only if it was retired on purpose. Its alarm ends, and it is expected again once it is heard. Stand its subjects down too, if they are off duty.",
      () => attempt(api("POST", `/api/network/gateways/${encodeURIComponent(name)}/dismiss`)),
    );
  return [
    h("div", {}, h("b", {}, name), h("small", {}, remarks.filter(Boolean).join(" · "))),
    state(gateway),
    heard_s === null ? null : ago(heard_s),
    subjects.length ? h("details", {}, h("summary", {}, subjects.length), ...subjects.map(subjectLink)) : 0,
    attachCell(name, gateway.attach),
    gateway.counts && (gateway.counts.packets ?? 0).toLocaleString("en-GB"),
    packetErrors(gateway),
    gateway.backlog,
    clockOffset(gateway.clock_offset_s),
    mayAct() &&
      ["silent", "finished"].includes(gateway.state) &&
      h("button", { type: "button", onclick: dismiss }, "Dismiss"),
  ];
}

/** @param {Battery} row */
function batteryCells({ subject, battery, gateway, age_s }) {
  return [subjectLink(subject), badge(battery, battery === "low" ? "yellow" : ""), gateway, ago(age_s)];
}

/** @param {Peer} peer */
function packetErrors(peer) {
  if (!peer.counts) return null;
  const errors = PACKET_ERRORS.reduce((sum, name) => sum + (peer.counts?.[name] ?? 0), 0);
  const share = errors ? ` (${((100 * errors) / (errors + (peer.counts.packets ?? 0))).toFixed(1)} %)` : "";
  return h("div", {}, `${errors}${share}`, counts(peer, ["packets"]));
}

/** @param {Peer} peer @param {string[]} leftOut */
function counts(peer, leftOut) {
  const shown = Object.entries(peer.counts ?? {}).filter(([name, count]) => count && !leftOut.includes(name));
  return (
    shown.length > 0 &&
    h("small", {}, shown.map(([name, count]) => `${name} ${count.toLocaleString("en-GB")}`).join(" · "))
  );
}

/** @param {number | null} seconds */
function clockOffset(seconds) {
  if (seconds === null) return null;
  if (Math.abs(seconds) < CLOCK_WRONG_S) return "in step";
  return h(
    "b",
    { class: "network-odd" },
    `${duration(Math.round(Math.abs(seconds)))} ${seconds > 0 ? "ahead" : "behind"}`,
  );
}

/** @param {Pick<Peer, "state" | "problem">} peer */
const state = (peer) =>
  h("div", {}, badge(peer.state, BADGES[peer.state]), peer.problem && h("small", {}, peer.problem));

/** @param {string} word @param {string} colour */
const badge = (word, colour) => h("span", { class: "state", "data-state": colour }, word.toUpperCase());

/** @param {number} seconds */
const ago = (seconds) => (seconds < 3 ? "now" : `${duration(seconds)} ago`);

/** @param {string} subject */
const subjectLink = (subject) =>
  h("a", { href: `#/subject/${encodeURIComponent(subject)}` }, live.subjects.get(subject)?.name ?? subject);
