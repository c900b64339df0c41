/** Something that a page asks the station for again and again. */

import { api } from "./api.js";
import { queue } from "./unsent.js";

const EVERY_MS = 2000;

/**
 * It also asks as soon as this screen has sent an entry. The last answer stays while `problem` says why it is old.
 * @param {string} path @param {() => void} changed
 */
export function polled(path, changed) {
  let [asking, again] = [false, false];
  async function ask() {
    again = asking;
    if (asking) return;
    asking = true;
    try {
      [state.answer, state.problem] = [await api("GET", path), ""];
    } catch (error) {
      state.problem = /** @type {Error} */ (error).message;
    }
    asking = false;
    changed();
    if (again) ask();
  }
  const timer = setInterval(ask, EVERY_MS);
  const state = {
    /** @type {any} */
    answer: null,
    problem: "",
    ask,
    close() {
      again = false;
      clearInterval(timer);
      queue.removeEventListener("sent", ask);
    },
  };
  queue.addEventListener("sent", ask);
  ask();
  return state;
}
