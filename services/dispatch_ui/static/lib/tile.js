/** One subject at a glance. */

import { alarmsOf, isOpen, ongoing, subjectPage } from "./alarms.js";
import { h } from "./dom.js";
import { ageOf, live } from "./live.js";
import { movement } from "./movement.js";
import { tourniquetClock } from "./record-clock.js";
import { duration, faultWords, PRIORITY_MARKS, STATE_WORDS } from "./words.js";

/** @typedef {import("./live.js").Subject} Subject */
/** @typedef {import("./live.js").Picture} Picture */

/** Three missed packets. From then on the age stands out. */
const LATE_AFTER_S = 6;
const BLANK = {
  late: "",
  word: "",
  lamp: "",
  hr: "",
  rr: "",
  last: "",
  note: "",
  age: "",
  tone: "",
  priority: "",
  status: "",
};

/** @param {Subject} subject @param {"hr" | "rr" | "spo2" | "sys"} vital */
function value(subject, vital) {
  const number = subject[vital];
  return number === undefined ? "–" : `${subject.estimated.includes(vital) ? "~" : ""}${Math.round(number)}`;
}

/** The state knows nothing of oxygen or pressure, so an alarm can overrule NORMAL. @param {Subject} subject */
export function overruling({ subject }, picture = live) {
  return alarmsOf(subject, picture).find(
    (alarm) => alarm.physiological && alarm.status !== "held" && alarm.priority !== "low",
  );
}

/** The colour of a tile that is being heard. @param {Subject} subject */
export function toneOf(subject, picture = live) {
  const grave = subject.state !== "black" && overruling(subject, picture);
  if (!grave || subject.state === "red") return subject.state;
  return grave.priority === "high" ? "red" : "yellow";
}

/** @type {Record<string, string>} */
const SHORT = { hr: "HR", rr: "RR", spo2: "SpO₂", sys: "BP", dia: "BP", map: "BP", skin_c: "skin", core_c: "core" };

/** A bare fault would read as that of the value before it. @param {string} field @param {string} fault */
function lacking(field, fault) {
  const name = SHORT[field] ?? field;
  return fault === "inoperative" ? `${name} –` : `${name}: ${faultWords(fault)}`;
}

/** What there is to add when no alarm has the line. @param {Subject} subject */
function remark(subject) {
  const fault = Object.entries(subject.faults)[0];
  if (subject.state !== "green") return subject.state === "blue" && fault ? faultWords(fault[1]) : subject.reasons[0];
  const oxygen = subject.spo2 !== undefined && `SpO₂ ${value(subject, "spo2")}`;
  const pressure = subject.sys !== undefined && `BP ${value(subject, "sys")}`;
  return [oxygen, pressure, fault && lacking(...fault)].filter(Boolean).join(" · ");
}

/** The tile's age is the reading's, so an older value must say that it is. @param {import("./live.js").Alarm} alarm */
const nowOrThen = ({ latest, latched, reason }) => latest ?? (latched ? `Was: ${reason}` : reason);

/** The confidence, and an age that is quiet while it is young. @param {Subject} subject */
function sureAndFresh(subject) {
  if (subject.came_late) return "Came late";
  const confidence = subject.confidence === null ? "" : `${Math.round(subject.confidence)} % · `;
  return `${confidence}${Math.floor(ageOf(subject))} s`;
}

/** @param {Subject} subject @param {Picture} picture @returns {typeof BLANK} */
function face(subject, picture) {
  const age = ageOf(subject);
  const last = `Last ${STATE_WORDS[subject.last_state ?? subject.state]}`;
  const grave = overruling(subject, picture);
  if (!picture.linked) {
    const known = grave ? `Last: ${grave.title}` : last;
    return { ...BLANK, tone: "stale", word: "NOT CURRENT", last: known, note: `${duration(age)} ago` };
  }
  const raised = alarmsOf(subject.subject, picture).filter((alarm) => alarm.status !== "held");
  const [first] = raised;
  const signs = first && {
    lamp: PRIORITY_MARKS[first.priority],
    priority: first.priority,
    status: raised.some((alarm) => isOpen(alarm) && alarm.priority !== "low") ? "open" : "",
  };
  if (subject.state === "black") {
    const note = [`${duration(age)} ago`, grave?.title].filter(Boolean).join(" · ");
    return { ...BLANK, ...signs, tone: "black", word: subject.word, last, note };
  }
  const overruled = subject.state === "green" && grave;
  const why = overruled && ongoing(grave, raised);
  const told = why ? nowOrThen(why) : subject.red_exception ? subject.reasons[0] : first?.title;
  const held = alarmsOf(subject.subject, picture)[0];
  return {
    ...BLANK,
    ...signs,
    tone: toneOf(subject, picture),
    word: overruled ? grave.title.toUpperCase() : subject.word,
    hr: value(subject, "hr"),
    rr: value(subject, "rr"),
    note: told ?? (held ? `Held: ${held.title}` : (remark(subject) ?? "")),
    age: age >= LATE_AFTER_S ? `${duration(age)} old` : sureAndFresh(subject),
    late: age >= LATE_AFTER_S ? "late" : "",
  };
}

/** What a medic has entered. It stays when the signal or the link goes. @param {Subject} subject @param {Picture} picture */
function marks({ triage, tourniquet_at }, picture) {
  const clock = tourniquet_at ? tourniquetClock(tourniquet_at, picture.at) : null;
  return {
    marked: triage || clock ? "yes" : "",
    category: triage ?? "",
    triage: triage?.toUpperCase() ?? "",
    tourniquet: clock ? `TQ ${clock.minutes}` : "",
    overdue: clock?.urgent ? "yes" : "",
  };
}

/** A replayed tile leads nowhere: the subject's page is live. @param {string} id @param {Picture} picture */
export function tile(id, picture = live) {
  const texts = {
    name: h("b", { class: "tile-name" }),
    exercise: h("abbr", { class: "tile-exercise", title: "Exercise" }),
    word: h("b", { class: "tile-word" }),
    lamp: h("b", { class: "tile-lamp" }),
    hr: h("b", { class: "tile-hr" }),
    rr: h("b", { class: "tile-rr" }),
    last: h("b", { class: "tile-last" }),
    note: h("span", { class: "tile-note" }),
    triage: h("b", { class: "triage", title: "Triage category" }),
    tourniquet: h("b", { class: "tourniquet", title: "Hours and minutes since the tourniquet went on" }),
    medic: h("b", { class: "tile-medic" }),
    age: h("b", { class: "tile-age", title: "Confidence in the state, and the age of the values" }),
  };
  const icons = movement();
  const element = h(
    "a",
    { class: "tile", href: picture === live && subjectPage(id), "data-subject": id },
    h("div", { class: "tile-line" }, texts.name, texts.exercise),
    h("div", { class: "tile-line" }, texts.word, texts.lamp),
    h("div", { class: "tile-vitals" }, h("small", {}, "HR"), texts.hr, h("small", {}, "RR"), texts.rr),
    texts.last,
    texts.note,
    h("div", { class: "tile-line tile-marks" }, texts.triage, texts.tourniquet),
    h("div", { class: "tile-line tile-foot" }, texts.medic, texts.age),
  );
  /** What is on the page, so that a thousand unchanged tiles cost it nothing. @type {Record<string, string>} */
  const drawn = {};
  /** The news last drawn, if only more news can change its face. @type {Subject | null} */
  let settled = null;
  let settledSecond = 0;

  function update() {
    const subject = picture.subjects.get(id);
    if (!subject) return;
    const plain = picture.linked && ageOf(subject) < LATE_AFTER_S && alarmsOf(id, picture).length === 0;
    const second = Math.floor(ageOf(subject));
    if (plain && subject === settled && second === settledSecond) return;
    [settled, settledSecond] = [plain ? subject : null, second];
    icons.show(picture.linked && subject.state !== "black" ? subject : undefined);
    const now = Object.assign(face(subject, picture), marks(subject, picture), {
      name: subject.name,
      state: picture.linked ? subject.state : "stale",
      exercise: subject.paused ? "PAUSED" : subject.exercise ? "EX" : "",
      medic:
        subject.taken_by || subject.casualty
          ? `✚ ${subject.taken_by ?? "Not taken"}`
          : subject.unassigned
            ? "Unassigned"
            : "",
    });
    for (const key of /** @type {(keyof typeof now)[]} */ (Object.keys(now))) {
      if (drawn[key] === now[key]) continue;
      drawn[key] = now[key];
      if (key in texts) texts[/** @type {keyof typeof texts} */ (key)].textContent = now[key];
      else element.dataset[key] = now[key];
      if (key === "name") texts.name.title = now.name;
      // The icons cost a name its last letters only while the foot is needed for the medic.
      if (key === "medic") (now.medic ? texts.exercise : texts.medic).after(icons.element);
      if (key === "word") texts.word.classList.toggle("tile-long", now.word.length > 9);
    }
  }
  return { element, update };
}
