/** Straps that are heard and that the roster gives to nobody. */

import { subjectPage } from "../lib/alarms.js";
import { h } from "../lib/dom.js";
import { live, mayAct } from "../lib/live.js";
import { identityButtons } from "./identity-dialogs.js";
import { badge, show } from "./subject-parts.js";

/** Call `update` with each piece of news. */
export function unassignedStraps() {
  const list = h("ul", { class: "identity-list" });
  const element = h("section", { class: "panel" }, h("h2", {}, "Unassigned straps"), list);

  function update() {
    const straps = [...live.subjects.values()].filter((row) => row.unassigned);
    straps.sort((a, b) => a.subject.localeCompare(b.subject, "en", { numeric: true }));
    element.hidden = straps.length === 0;
    const rows = straps.map(({ subject, state }) =>
      h(
        "li",
        {},
        h("a", { href: subjectPage(subject) }, subject),
        live.linked && badge(state),
        mayAct() && identityButtons(subject, { listed: false, strap: true }),
      ),
    );
    show(list, ...rows);
  }
  update();
  return { element, update };
}
