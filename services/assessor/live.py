"""Assessing a live network: which reading is the present, which is history, and who has gone silent."""

import copy
from collections import Counter
from dataclasses import dataclass, field
from math import inf

from ..common.assessment import Assessment, Update
from ..common.batch import HISTORY_AFTER_S, Batch
from ..common.errors import InputError
from ..common.ranges import Ranges
from ..common.reading import Reading, parse_reading
from ..common.rules.model import RuleSet
from ..common.topics import Route
from ..common.transit import Transit
from .standing import StandingOrders, Terms
from .track import Track

HAND_OVER_S = 5.0  # another gateway is followed once the present one has missed two packets
FORGET_AFTER_S = 24 * 3600  # dispatch remembers the silent; there is nothing more to assess
_MOST_STREAMS = 4096
_MOST_HISTORY_TRACKS = 20_000


@dataclass(slots=True)
class Followed:
    """A subject's present, and the gateway that it comes from."""

    track: Track
    unit: str
    gateway: str
    taken: float
    """When the last reading was taken, on the receiver's clock."""
    shift: float = 0.0
    """From the gateway's clock to the subject's own time line."""
    reading: Reading | None = field(default=None, repr=False)
    continues: tuple[str, float] | None = None
    """The former id whose track this one took over, and when that id became theirs."""


class LiveAssessor:
    def __init__(self, rules: RuleSet) -> None:
        self.orders = StandingOrders.until_told(rules)
        self.subjects: dict[str, Followed] = {}
        self.forgotten: list[str] = []
        """Those whose checkpoints are still to be deleted."""
        self.counts: Counter[str] = Counter()
        self._oldest = -inf  # nobody's last reading is older than this
        self._history: dict[tuple[str, str], Track] = {}
        self._streams: dict[tuple[str, str], tuple[Ranges, Transit]] = {}

    def receive(self, route: Route, batch: Batch, arrived: float, now: float, wall: float) -> list[Update]:
        """`arrived` and `now` are on the steady clock. `wall` serves when a batch does not say when it was sent."""
        waited = now - arrived
        if batch.stream:
            seen, transit = self._stream(route.name, batch.stream)
            if not seen.add(batch.seq):
                self.counts["repeated"] += len(batch.items)
                return []
            if batch.sent is not None and not batch.history:
                waited += transit.delay(batch.sent, arrived)
        sent = wall - waited if batch.sent is None else batch.sent
        updates = []
        for item in batch.items:
            try:
                reading, repair = parse_reading(item)
            except InputError:
                self.counts["malformed"] += 1
                continue
            self.counts["readings"] += 1
            if repair:
                self.counts["repaired"] += 1
            age = max(sent - reading.t, 0) + waited
            if batch.history or age >= HISTORY_AFTER_S:
                updates += self._as_history(route, reading, age, batch.imported)
            else:
                updates += self._as_present(route, reading, batch.sent, age, now)
        return updates

    def silences(self, now: float) -> list[Update]:
        """Black, which a timer must find since no message will."""
        heard_since = now - self.orders.least_silence_s
        if self._oldest > heard_since:
            return []
        self._oldest = min((followed.taken for followed in self.subjects.values()), default=-inf)
        updates = []
        for subject, followed in [pair for pair in self.subjects.items() if pair[1].taken <= heard_since]:
            rules = self.orders.terms(subject).rules
            if now - followed.taken >= rules.silence_s:
                blacks = followed.track.fall_silent(rules)
                updates += [self._update(followed, black, now - followed.taken) for black in blacks]
            if now - followed.taken >= FORGET_AFTER_S:
                del self.subjects[subject]
                self.forgotten.append(subject)
        return updates

    def _as_present(self, route: Route, reading: Reading, sent: float | None, age: float, now: float) -> list[Update]:
        taken = now - age
        self._oldest = min(self._oldest, taken)
        followed = self.subjects.get(reading.subject)
        if followed is None:
            followed = self.subjects[reading.subject] = Followed(Track(reading.subject), route.unit, route.name, taken)
        elif followed.gateway != route.name and taken - followed.taken < HAND_OVER_S:
            self.counts["from a second gateway"] += 1
            return []
        elif reading.t == followed.track.last_t and reading == followed.reading:
            self.counts["repeated"] += 1
            return []
        elif followed.gateway != route.name or self._clock_jumped(followed, reading, sent, taken):
            # Carry on from where the subject's line stands, so that no timer is reset or cut short.
            followed.shift += followed.track.last_t + max(taken - followed.taken, 0.001) - reading.t
        elif reading.t < followed.track.last_t:
            self.counts["out of order"] += 1
            return self._as_history(route, reading, age)
        followed.unit, followed.gateway, followed.taken, followed.reading = route.unit, route.name, taken, reading
        terms, findings = self.orders.terms(reading.subject), self.orders.findings(reading.subject, taken)
        if terms.former:
            self._continue_former(followed, reading, terms)
        assessments = followed.track.follow(terms.rules, reading, reading.t + followed.shift, findings, terms.beside)
        return [self._update(followed, assessment, age) for assessment in assessments]

    def _continue_former(self, followed: Followed, reading: Reading, terms: Terms) -> None:
        """Someone who has just been named is still on the same strap, and may still be bleeding."""
        for subject, start, end in terms.former:
            former = self.subjects.get(subject)
            if not former or not former.reading or followed.continues == (subject, start):
                continue
            same_strap = (former.gateway, former.reading.sensor_id) == (followed.gateway, reading.sensor_id)
            last_t = former.track.last_t
            if same_strap and start <= last_t < end and 0 < reading.t - last_t < terms.rules.silence_s:
                followed.track, followed.shift = copy.deepcopy(former.track), former.shift
                followed.track.subject, followed.continues = reading.subject, (subject, start)

    def _clock_jumped(self, followed: Followed, reading: Reading, sent: float | None, taken: float) -> bool:
        step = reading.t - followed.track.last_t
        if step < 0:
            # A late reading was still sent after the last one was taken; one from a clock set back was not.
            return step <= -HISTORY_AFTER_S or (sent is not None and sent < followed.track.last_t - 0.01)
        return step - (taken - followed.taken) > (HISTORY_AFTER_S if sent is None else HAND_OVER_S)

    def _as_history(self, route: Route, reading: Reading, age: float, imported: bool = False) -> list[Update]:
        self.counts["history"] += 1
        key = route.name, reading.subject
        track = self._history.pop(key, None)
        if track is None or reading.t <= track.last_t:
            track = Track(reading.subject)
        self._history[key] = track
        if len(self._history) > _MOST_HISTORY_TRACKS:
            del self._history[next(iter(self._history))]
        # A gap between two backlogs was not a silence: the readings in it went out live.
        terms = self.orders.terms(reading.subject)  # without the findings, which are of the present
        assessment = track.follow(terms.rules, reading, reading.t, beside=terms.beside)[-1]
        unit, gateway = route.unit, route.name
        return [
            Update(
                assessment=assessment,
                reading=reading.essentials(),
                unit=unit,
                gateway=gateway,
                age_s=age,
                at=reading.t,
                history=True,
                imported=imported,
            )
        ]

    def _stream(self, gateway: str, stream: str) -> tuple[Ranges, Transit]:
        key = gateway, stream
        known = self._streams[key] = self._streams.pop(key) if key in self._streams else (Ranges(), Transit())
        if len(self._streams) > _MOST_STREAMS:
            del self._streams[next(iter(self._streams))]
        return known

    def _update(self, followed: Followed, assessment: Assessment, age: float) -> Update:
        return Update(
            assessment=assessment,
            reading=None if assessment.state == "black" or not followed.reading else followed.reading.essentials(),
            unit=followed.unit,
            gateway=followed.gateway,
            age_s=round(age, 3),
            at=assessment.t + followed.shift,
        )
