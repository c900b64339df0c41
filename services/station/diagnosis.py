"""What is wrong with a station, and what to do about it. Facts go in, and findings come out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

LOW_DISK_BYTES = 500 * 2**20
LONG_BACKLOG = 100  # batches; fewer are on their way


class Finding(NamedTuple):
    wrong: str
    do: str


@dataclass(frozen=True)
class Facts:
    data: Path
    board: str
    running: bool
    free_bytes: int
    failure: Finding | None = None
    """Why dispatch could not be asked."""
    problems: Mapping[str, str] = field(default_factory=dict)
    """As the board shows them, by what they are a fault of."""
    parts: Sequence[Mapping[str, Any]] = ()
    gateways: Sequence[Mapping[str, Any]] = ()
    twins: Sequence[Mapping[str, Any]] = ()
    fingerprint: str | None = None
    uncovered: Sequence[str] = ()
    """This laptop's addresses that the board's certificate does not name."""


_RESTARTS = "Restart the station if it is not back in a minute. The cause is at the end of {log}"
# By the first word of what a problem is a fault of.
_ADVICE = {
    "broker": _RESTARTS + ". With --broker, check that server and the way to it",
    "redis": _RESTARTS + ". With --redis, check that server. Alarms work meanwhile",
    "assessor": "Have people checked by hand until it is back. " + _RESTARTS,
    "archive": "Check the disk, or the --database server. Gateways keep what is not stored. " + _RESTARTS,
    "dispatch": "Check the disk and the archive. The cause is at the end of {log}",
    "unit": "Start `lifesigns assessor --unit` for it, or correct its gateways' --unit",
    "timekeeping": "Compare both with a watch or a GPS, and set the one that is wrong",
    "catching": "Keep both laptops on until it is done. The board is live meanwhile",
    "twin": "Run `lifesigns status` on that laptop, and check the network between you. If it is gone for good, "
    "`lifesigns unpair` it",
    "rules": "Look at the board's Rules page, and at the end of {logs}/assessor.log",
    "webhook": "Check the server that --webhook names. Until then, unanswered alarms reach nobody else",
    "tak": "Check the server that --tak names, and its certificates",
}
# By words in a gateway's problem.
_GATEWAY_ADVICE = {
    "is silent": "Check its power, its network and that `lifesigns gateway` runs; have its wearers checked by hand. "
    "If it was retired, dismiss it on the board's Network page",
    "no receipt": "Check that its user may publish to the broker and read its receipts; `lifesigns enroll` lists both",
    "backlog": "Its link is too slow or loses too much: move it closer, or put fewer wearers on it",
    "outbox": "Free some disk on the gateway, and do not restart it until then",
}


def diagnose(facts: Facts) -> list[Finding]:
    """The worst first."""
    found = []
    if not facts.running:
        start = (
            f"Start it with `lifesigns up --data {facts.data}` and the flags that it had. Gateways keep their readings"
        )
        found.append(Finding("The station is not running: nobody is being watched here", start))
    elif facts.failure:
        found.append(facts.failure)
    found += [Finding(text, _advice(part, text, facts.data)) for part, text in facts.problems.items()]
    if facts.free_bytes < LOW_DISK_BYTES:
        wrong = f"The disk has only {facts.free_bytes // 2**20} MB left"
        found.append(Finding(wrong, "Delete other files, or take a `lifesigns backup` and restart with --keep-days"))
    for gateway in facts.gateways:
        if gateway["state"] == "working" and (gateway["backlog"] or 0) >= LONG_BACKLOG:
            wrong = f"Gateway {gateway['name']} has {gateway['backlog']:,} batches that are not archived yet"
            found.append(Finding(wrong, "Keep it on and in range until it has caught up. The board is live meanwhile"))
    if facts.uncovered:
        wrong = f"The certificate does not cover {', '.join(facts.uncovered)}, so browsers will warn there"
        found.append(Finding(wrong, "It is renewed within seconds of a change. If this stays, check the disk"))
    return found


def _advice(part: str, text: str, data: Path) -> str:
    kind, logs = part.lower().partition(" ")[0].partition("-")[0], data / "logs"
    if kind == "gateway":
        fitting = (advice for words, advice in _GATEWAY_ADVICE.items() if words in text)
        return next(fitting, "Look at the gateway and its sensors; its own log says more")
    if kind not in _ADVICE:
        return f"Look at the end of {logs / 'dispatch.log'}"
    return _ADVICE[kind].format(log=logs / f"{kind}.log", logs=logs)


def summary(facts: Facts) -> dict[str, str]:
    """What is known, wrong or not. What could not be asked is left out."""
    lines = {"Data": f"{facts.data}, {facts.free_bytes / 2**30:.1f} GB free"}
    if facts.running and not facts.failure:
        lines |= {"Board": facts.board, "Parts": _by_state(facts.parts), "Gateways": _by_state(facts.gateways)}
        lines["Twins"] = _by_state(facts.twins)
        lines["TLS"] = f"on; the authority's fingerprint is {facts.fingerprint}" if facts.fingerprint else "off"
    return lines


def _by_state(rows: Sequence[Mapping[str, Any]]) -> str:
    names: dict[str, list[str]] = {}
    for row in rows:
        names.setdefault(row["state"], []).append(row["name"])
    groups = (f"{', '.join(some) if len(some) <= 8 else len(some)} {state}" for state, some in names.items())
    return "; ".join(groups) or "none"
