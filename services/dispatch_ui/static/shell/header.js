/** The header and its menu. */

import { api } from "../lib/api.js";
import { setText } from "../lib/dom.js";
import { live, mayAct, stationTime, watch } from "../lib/live.js";
import { attempt } from "../lib/notice.js";
import { clock } from "../lib/words.js";
import { showHelp } from "./help.js";
import { testSound } from "./sound.js";

const THEMES = ["day", "dark", "night"];

/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} theme */
function setTheme(theme) {
  document.documentElement.dataset.theme = theme;
  localStorage.setItem("theme", theme);
  for (const button of part("themes").querySelectorAll("button")) button.ariaPressed = String(button.value === theme);
  dispatchEvent(new Event("themechange"));
}

/** Never by way of the day theme: one slip would cost the user their night vision. */
export const toggleNight = () => setTheme(document.documentElement.dataset.theme === "night" ? "dark" : "night");

export function startHeader() {
  setTheme(THEMES.find((theme) => theme === localStorage.getItem("theme")) ?? "dark");
  for (const button of part("themes").querySelectorAll("button")) button.onclick = () => setTheme(button.value);
  const commands = {
    silent: () => attempt(api(live.sound.silent_by ? "DELETE" : "POST", "/api/sound/silent")),
    "test-sound": testSound,
    phone: () => attempt(import("../pages/access-phone.js").then((phone) => phone.showPhoneCode())),
    help: showHelp,
  };
  for (const [id, command] of Object.entries(commands)) {
    part(id).onclick = () => {
      part("menu").hidePopover();
      command();
    };
  }
  watch(() => {
    setText(part("clock"), live.linked ? clock(stationTime()) : "--:--:--");
    setText(part("me"), `${live.me.name} · ${live.me.role}`);
    part("to-exercise").hidden = live.me.role !== "admin";
    part("to-rules").hidden = live.me.role !== "admin";
    part("to-hospitals").hidden = live.me.role !== "admin";
    part("to-access").hidden = live.me.role !== "admin";
    part("silent").hidden = !mayAct();
    part("silent").ariaPressed = String(Boolean(live.sound.silent_by));
  });
}
