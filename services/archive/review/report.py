"""The findings as one page of HTML that needs nothing else."""

import statistics
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from .findings import EQUIPMENT, Casualty, Findings, Note
from .markup import Markup, clock, table, tag
from .plot import Axis, Shown, alarm_name, episode_name, figure

MOST_ROWS = 200
_LEAD_S = 60
_KEY = {
    "true": "Truth",
    "sensed": "Shown",
    "green": "Normal",
    "yellow": "Abnormal, or medium alarm",
    "red": "Critical, or high",
    "blue": "Uncertain, or low",
    "black": "No signal",
    "held": "Held",
}
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def report(found: Findings, shown_for: Callable[[str, Axis], Shown]) -> Iterator[str]:
    """In pieces, so that only one casualty's readings are held at a time."""
    style = (Path(__file__).parent / "static/report.css").read_text(encoding="utf-8")
    yield (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', f'EXERCISE review: {found.run.scenario}')}<style>{style}</style></head><body>"
    )
    yield from _summary(found)
    for number, casualty in enumerate(found.casualties, 1):
        axis = Axis(max(found.run.start, casualty.injured_at - _LEAD_S), found.end)
        yield _section(found, number, casualty, figure(found.run, casualty, shown_for(casualty.subject, axis), axis))
    yield tag("section", *_alarms(found), id="alarms")
    yield tag("footer", "EXERCISE. The bodies are a simulation for training, and no evidence about real casualties.")
    yield "</body></html>\n"


def _delay(found: Findings, casualty: Casualty, t: float | None) -> float | None:
    return None if t is None else found.run.between(casualty.injured_at, t)


def _delays(found: Findings, one: Casualty) -> list[float | None]:
    answered = one.acknowledged.t if one.acknowledged else None
    return [_delay(found, one, t) for t in (one.alarm_at, answered, one.treated_at)]


def _summary(found: Findings) -> Iterator[Markup]:
    run, casualties = found.run, found.casualties
    began = datetime.fromtimestamp(run.start, UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
    played = run.between(run.start, found.end)
    paused = f", and paused for {clock(found.end - run.start - played)}" if run.pauses else ""
    yield tag("h1", tag("mark", "EXERCISE"), f" After-action review: {run.scenario}")
    yield tag(
        "p",
        f"{began}. {len(run.subjects)} wearers. Played for {clock(played)}{paused}. Seed {run.seed}, run {run.run}.",
    )
    if run.end is None:
        yield tag("p", "This exercise has no recorded end. The review goes as far as the archive does.", class_="bad")
    figures: list[tuple[object, str]] = [(len(casualties), "casualties")]
    for place, name in enumerate(("alarm", "acknowledgement", "treatment")):
        times = [t for one in casualties if (t := _delays(found, one)[place]) is not None]
        middle = clock(statistics.median(times)) if times else "–"
        figures.append((middle, f"median to {name} ({len(times)} of {len(casualties)})"))
    figures += [(sum(one.missed for one in casualties), "missed"), (len(found.false), "false alarms")]
    figures.append((len(found.held), "held alarms"))
    yield tag("div", *(tag("p", tag("b", value), name) for value, name in figures), class_="figures")
    if points := list(_points(found)):
        yield tag("h2", "To talk through")
        yield tag("ul", *(tag("li", point) for point in points))
    yield tag("h2", "Casualties")
    yield table(
        ("Wearer", "Injury", "Hurt at", "To alarm", "To acknowledge", "To treatment", "Triage", "At the end"),
        (
            (
                tag("a", one.subject, href=f"#casualty-{number}"),
                "; ".join(note.text for note in one.injuries),
                clock(one.injured_at - run.start),
                *(
                    clock(t) if t is not None else tag("span", "none", class_="bad" if one.needed_help_at else None)
                    for t in _delays(found, one)
                ),
                one.card.triage.category if one.card.triage else "–",
                one.outcome,
            )
            for number, one in enumerate(casualties, 1)
        ),
    )
    yield tag(
        "p",
        "Times are minutes and seconds. “Hurt at” and the plots count from the start. The three delays count from the "
        "first injury and leave out pauses: to the first medium or high alarm about the body, to the first "
        "acknowledgement of such an alarm, and to the first treatment or drug entered, right or wrong.",
        class_="quiet",
    )


def _points(found: Findings) -> Iterator[str]:
    needy = [one for one in found.casualties if one.needed_help_at is not None]
    arrested = [one for one in needy if one.outcome == "arrest"]
    groups = {
        "In arrest at the end, although treated": [one for one in arrested if one.treated_at],
        "In arrest at the end, and never treated": [one for one in arrested if not one.treated_at],
        "Needed help, and no alarm sounded": [one for one in needy if one.missed],
        "An alarm sounded, and nobody acknowledged it": [c for c in found.casualties if c.alarm and not c.acknowledged],
        "Needed help, and had no treatment": [one for one in needy if not one.treated_at and one.outcome != "arrest"],
        "Treated, and recovering at the end": [
            c for c in found.casualties if c.treated_at and c.outcome == "recovering"
        ],
    }
    for words, whom in groups.items():
        if whom:
            yield f"{words}: {', '.join(one.subject for one in whom)}."
    waits = [
        (found.run.between(c.alarm_at, c.acknowledged.t), c.subject) for c in needy if c.alarm_at and c.acknowledged
    ]
    if waits:
        yield f"The longest wait from alarm to acknowledgement was {clock(max(waits)[0])}, for {max(waits)[1]}."


def _story(casualty: Casualty) -> list[Note]:
    notes = [*(Note(t, f"Injured: {text}") for t, text in casualty.injuries), *casualty.treatments]
    notes += [Note(t, f"Truth: {text}") for t, text in casualty.changes]
    if casualty.needed_help_at is not None:
        notes.append(Note(casualty.needed_help_at, "Truth: needs help from now"))
    if triage := casualty.card.triage:
        notes.append(Note(triage.at, f"Triaged {triage.category}, by {triage.by}"))
    for name, event in ((episode_name(episode), event) for episode in casualty.episodes for event in episode.events):
        if event.event == "raised":
            notes.append(Note(event.t, f"Alarm, {event.priority}: {event.reason}"))
        elif event.event == "acknowledged":
            notes.append(Note(event.t, f"{name}: acknowledged by {event.by}"))
        elif event.event == "escalated":
            notes.append(Note(event.t, f"{name}: escalated, as nobody had answered"))
    return sorted(notes, key=lambda note: note.t)


def _section(found: Findings, number: int, casualty: Casualty, plot: Markup) -> Markup:
    delays = zip(("alarm", "acknowledgement", "treatment"), _delays(found, casualty), strict=True)
    times = ", ".join(f"no {name}" if t is None else f"{name} after {clock(t)}" for name, t in delays)
    story = (tag("li", tag("time", clock(t - found.run.start)), text) for t, text in _story(casualty))
    return tag(
        "section",
        tag("h2", tag("mark", "EXERCISE"), f" {casualty.subject}: {casualty.outcome}"),
        tag("p", f"{casualty.injuries[0].text.rstrip('.')}. From the injury: {times}."),
        tag("p", *(tag("span", tag("i", class_=style), words) for style, words in _KEY.items()), class_="key"),
        tag("div", plot, class_="wide"),
        tag("ol", *story, class_="story"),
        id=f"casualty-{number}",
        class_="casualty",
    )


def _alarms(found: Findings) -> Iterator[Markup]:
    def at(t: float | None) -> str:
        return clock((t or 0) - found.run.start)

    def listed(title: str, meaning: str, head: tuple[str, ...], rows: list[tuple[object, ...]]) -> Iterator[Markup]:
        yield tag("h2", f"{title}: {len(rows)}")
        yield tag("p", meaning, class_="quiet")
        yield table(head, rows[:MOST_ROWS])
        if len(rows) > MOST_ROWS:
            yield tag("p", f"Only the first {MOST_ROWS} are listed. The archive has them all.")

    yield from listed(
        "Missed casualties",
        "The body needed help, and no alarm about it sounded between the injury and the end. An alarm about the "
        "equipment, such as a lost signal, does not count, and neither does one of low priority.",
        ("Wearer", "Needed help from", "For", "At the end", "Equipment alarms"),
        [
            (
                one.subject,
                at(one.needed_help_at),
                clock(found.run.between(one.needed_help_at or 0, found.end)),
                one.outcome,
                ", ".join(sorted({alarm_name(e.kind) for e in one.episodes if e.kind in EQUIPMENT})) or "none",
            )
            for one in found.casualties
            if one.missed
        ],
    )
    yield from listed(
        "False alarms",
        f"An alarm about the body of someone who had not been hurt. In all, {found.raised} alarms were about bodies.",
        ("At", "Wearer", "Priority", "What it said"),
        [(at(event.t), event.subject, event.priority, event.reason) for event in found.false],
    )
    harmless = [one for one in found.held if not one.needed_help and one.then != "raised"]
    yield tag("h2", f"Held alarms: {len(found.held)}")
    yield tag(
        "p",
        "A limit was crossed, and the board showed it in grey without a sound, since movement explained it or a worse "
        f"alarm already stood. Of these, {len(harmless)} never sounded, and the wearer needed no help:",
        class_="quiet",
    )
    yield table(("Alarm", "Times"), Counter(episode_name(one.episode) for one in harmless).most_common())
    yield from listed(
        "Held alarms to look at",
        "The rest: held while the wearer needed help, or raised in the end.",
        ("At", "Wearer", "What, and why it was held", "For", "Then", "Needed help"),
        [
            (at(began.t), began.subject, began.reason, clock(until - began.t), then, "yes" if needed else "no")
            for _, began, until, then, needed in sorted(found.held, key=lambda one: not one.needed_help)
            if needed or then == "raised"
        ],
    )
    yield tag("h2", f"Equipment alarms: {len(found.equipment)}")
    yield tag("p", "About a sensor, a battery or the radio. They count as neither true nor false.", class_="quiet")
    yield table(("Alarm", "Times"), Counter(alarm_name(event.kind or "") for event in found.equipment).most_common())
