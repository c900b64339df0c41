/** Twin stations. */

import { h } from "./dom.js";

/**
 * @typedef {object} Twin
 * @property {string} name
 * @property {string} url
 * @property {"working" | "faulty" | "down" | "unknown"} state
 * @property {string | null} problem
 * @property {number | null} heard_s
 * @property {string} pass Signs this person in there.
 */

/** In a tab of its own, so that this one keeps its unsent entries and goes on trying.
 * @param {Twin} twin @param {string} words */
export const twinLink = (twin, words) =>
  h("a", { href: `${twin.url}/signin#pass=${twin.pass}`, target: "_blank", rel: "noopener" }, words);
