/** The record as a file. */

import { h, setText } from "../lib/dom.js";

const FORMATS = {
  zip: "Whole record (zip)",
  csv: "Readings (CSV)",
  fhir: "FHIR Bundle",
  hl7: "HL7 v2 messages",
  edf: "Waveforms (EDF+)",
  wfdb: "Waveforms (WFDB)",
};

/** @param {import("./subject.js").Page} page @returns {import("./subject.js").Panel} */
export function download(page) {
  const options = Object.entries(FORMATS).map(([value, label]) => h("option", { value }, label));
  const format = h("select", { "aria-label": "Format" }, ...options);
  const problem = h("p", { class: "subject-warning", role: "status" });
  const element = h(
    "section",
    { class: "panel subject-download" },
    h("h2", {}, "Files"),
    h("div", { class: "buttons handover-actions" }, format, h("button", { type: "button", onclick: save }, "Download")),
    problem,
  );

  /** The browser streams the file to disk itself, but cannot show a refusal, so we ask first. */
  async function save() {
    const href = `/api/archive/export?${new URLSearchParams({ subject: page.subject, format: format.value })}`;
    setText(problem, "");
    const answer = await fetch(`${href}&check=true`, { signal: AbortSignal.timeout(10_000) }).catch(() => null);
    if (answer?.ok) h("a", { href, download: true }).click();
    else {
      const cause = (await answer?.json().catch(() => null))?.detail ?? "the station cannot be reached";
      setText(problem, `Not downloaded: ${cause}`);
    }
  }

  return { element, update() {} };
}
