"""Which assessor is believed about a subject. Two may cover one unit, and a wearer may change units."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from msgspec import structs

from ..common.assessment import Bulletin, Update
from ..common.transit import Transit

HAND_OVER_S = 5.0  # another assessor is followed once the present one has missed two packets
_SAME_LINE_S = 1.0
_SHOWN_S = 0.1  # ages are given in tenths


@dataclass(slots=True)
class _Voice:
    assessor: str
    taken: float
    at: float = 0.0
    shift: float = 0.0
    """From this assessor's time line for the subject to the one that the alarms are on."""


class Voices:
    """One is followed for as long as it keeps reporting. Their timers differ, so by turns they would flicker."""

    def __init__(self) -> None:
        self._present: dict[str, _Voice] = {}
        self._history: dict[str, _Voice] = {}
        self._transits: defaultdict[str, Transit] = defaultdict(Transit)

    def hear(self, assessor: str, bulletin: Bulletin, now: float) -> list[Update]:
        """What is believed of it, each update older by the time that it waited in the broker."""
        updates = bulletin.updates
        if (delay := self._transits[assessor].delay(bulletin.sent, now)) >= _SHOWN_S:
            updates = [structs.replace(update, age_s=update.age_s + delay) for update in updates]
        return self.sift(assessor, updates, now)

    def sift(self, assessor: str, updates: Iterable[Update], now: float) -> list[Update]:
        heard = (self._past(assessor, one, now) if one.history else self._live(assessor, one, now) for one in updates)
        return [update for update in heard if update is not None]

    def _live(self, assessor: str, update: Update, now: float) -> Update | None:
        subject, taken = update.assessment.subject, now - update.age_s
        voice = self._present.get(subject)
        if update.reading is None:  # silent to one assessor is not silent
            return update if voice is None or voice.assessor == assessor else None
        if voice is None:
            voice = self._present[subject] = _Voice(assessor, taken)
        elif voice.assessor != assessor:
            if taken - voice.taken < HAND_OVER_S:
                return None
            shift = voice.at + taken - voice.taken - update.at
            voice.assessor, voice.shift = assessor, shift if abs(shift) > _SAME_LINE_S else 0.0
        voice.taken, voice.at = taken, update.at + voice.shift
        return structs.replace(update, at=voice.at) if voice.shift else update

    def _past(self, assessor: str, update: Update, now: float) -> Update | None:
        key = f"{update.gateway}/{update.assessment.subject}"
        voice = self._history.get(key)
        if voice and voice.assessor != assessor and now - voice.taken < HAND_OVER_S:
            return None
        self._history[key] = _Voice(assessor, now)
        return update
