"""One fault from start to finish, with an arrest and a medic at work in the middle of it."""

import random
import time
from dataclasses import dataclass, field
from functools import partial

from .faults import CheckError, Fault
from .feed import gateway_of
from .field import GATEWAYS, STATIONS, Field
from .machines import within

SHOW_WITHIN_S = 10
ALARM_WITHIN_S, SHAKY_ALARM_WITHIN_S = 10, 30
RECOVER_WITHIN_S = 60
_BRIEF_ARREST_S, _BRIEF_ARREST_BEFORE_END_S = 5, 120


@dataclass
class Result:
    fault: str
    lasted_s: float = 0
    shown_s: dict[str, float] = field(default_factory=dict)
    alarmed_s: dict[str, float] = field(default_factory=dict)
    """From the arrest, on each station that could hear it."""
    recovered_s: float = 0
    readings: int = 0
    actions: int = 0
    failures: list[str] = field(default_factory=list)


class Trial:
    def __init__(self, field: Field, fault: Fault, long: bool, chance: random.Random) -> None:
        self._field, self._fault, self._seconds = field, fault, fault.seconds[long]
        self._result = Result(fault.name)
        well = [one for one in field.feed.sent if one not in field.feed.casualties]
        self._casualty = chance.choice([one for one in well if fault.gateway in (None, gateway_of(one))])
        self._hearers = [name for name in STATIONS if (name, gateway_of(self._casualty)) not in fault.deaf]
        self._kind = "missed_event" if fault.brief_arrest else "no_pulse"
        self._pause_s, self._arrest_at = chance.random(), 0.5 + chance.random()
        if fault.brief_arrest:  # a backlog over ten minutes old raises no alarm
            self._arrest_at += max(self._seconds - _BRIEF_ARREST_BEFORE_END_S, 0)

    def run(self) -> Result:
        field, fault, result = self._field, self._fault, self._result
        for name, board in field.boards.items():
            board.may_miss |= {one for one in GATEWAYS if fault.shaky or (name, one) in fault.deaf}
        time.sleep(self._pause_s)  # so that faults fall anywhere between two packets
        for name in STATIONS:  # still on their way to the archives when the fault strikes
            self._expect(field.write_note(name, self._casualty), f"{name} refused a note before the fault")
        try:
            with fault.during(field):
                self._endure()
        except CheckError as error:
            result.failures.append(str(error))
        self._recover()
        return result

    def _endure(self) -> None:
        field, fault, result, began = self._field, self._fault, self._result, time.monotonic()
        alarm_within_s = SHAKY_ALARM_WITHIN_S if fault.shaky else ALARM_WITHIN_S
        while True:
            now = time.monotonic() - began
            self._look(now)
            unshown = fault.signs.keys() - result.shown_s.keys()
            unheard = set(self._hearers) - result.alarmed_s.keys()
            waiting = (unshown and now < SHOW_WITHIN_S) or (unheard and now < self._arrest_at + alarm_within_s)
            if now >= self._seconds and self._casualty in field.feed.casualties and not waiting:
                break
            time.sleep(0.05)
        result.failures += [f"{name} did not show {fault.signs[name]!r} within {SHOW_WITHIN_S} s" for name in unshown]
        result.failures += [f"{name} did not alarm within {alarm_within_s} s of the arrest" for name in unheard]
        accepted = [field.write_note(name, self._casualty) for name in STATIONS if field.boards[name].linked]
        self._expect(any(accepted), "no station took a note during the fault")
        if self._hearers:
            self._acknowledge(self._hearers[0])
        result.lasted_s = time.monotonic() - began

    def _look(self, now: float) -> None:
        feed, boards, result = self._field.feed, self._field.boards, self._result
        if now >= self._arrest_at and self._casualty not in feed.casualties:
            self._arrest_at = now
            feed.arrest(self._casualty)
        if self._fault.brief_arrest and now >= self._arrest_at + _BRIEF_ARREST_S:
            feed.pulseless.discard(self._casualty)
        for name, sign in self._fault.signs.items():
            if not boards[name].shows(sign):
                hidden = name in result.shown_s and boards[name].linked
                self._expect(not hidden, f"{name} stopped showing {sign!r} while the fault lasted")
            elif now <= SHOW_WITHIN_S:
                result.shown_s.setdefault(name, now)
        for name in self._hearers:
            if boards[name].alarm(self._casualty, self._kind):
                result.alarmed_s.setdefault(name, now - self._arrest_at)

    def _recover(self) -> None:
        field, result, mended = self._field, self._result, time.monotonic()
        for name in sorted(set(STATIONS) - set(self._hearers)):
            heard = within(RECOVER_WITHIN_S, partial(field.boards[name].alarm, self._casualty, self._kind))
            self._expect(heard, f"{name} raised no {self._kind} once it could hear again")
        if not self._hearers:
            self._acknowledge(STATIONS[0])
        field.feed.pulseless.clear()
        unrest = field.settle(RECOVER_WITHIN_S)
        self._expect(not unrest, f"not back to normal: {unrest}")
        result.readings, wrong = field.audit(RECOVER_WITHIN_S)
        result.recovered_s, result.actions = time.monotonic() - mended, len(field.actions)
        result.failures += wrong[:4] + [f"and {len(wrong) - 4} more like those"] * (len(wrong) > 4)
        for name, board in field.boards.items():
            seen, board.falsehoods = board.falsehoods, {}
            result.failures += [f"{name} showed {subject}: {what}" for what, subject in seen.items()]

    def _acknowledge(self, station: str) -> None:
        if alarm := self._field.boards[station].alarm(self._casualty, self._kind):
            self._expect(self._field.acknowledge(station, alarm), f"{station} refused the acknowledgement")

    def _expect(self, holds: bool, otherwise: str) -> None:
        if not holds and otherwise not in self._result.failures:
            self._result.failures.append(otherwise)
