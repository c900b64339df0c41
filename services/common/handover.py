"""MIST, the spoken hand-over. Every sign has its time and source, and what was not entered is said not to be."""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime

from pydantic import BaseModel

from .casualty import Card, Treatment

SIGNS = ("hr", "sys", "dia", "rr", "spo2", "core_c")

_NONE = "Not recorded"
_SPOKEN = {"hr": "pulse", "sys": "pressure", "rr": "breathing", "spo2": "SpO2", "core_c": "core", "pain": "pain"}
_UNITS = {"spo2": "%", "core_c": " °C", "pain": " of 10"}
_AVPU = {"A": "Alert", "V": "Responds to voice", "P": "Responds to pain", "U": "Unresponsive"}


class Sensed(BaseModel):
    """A subject's last reading."""

    t: float
    """By the gateway's clock, which may be wrong. The age is not."""
    age_s: float
    current: bool
    values: dict[str, float]
    estimated: list[str] = []


class Mist(BaseModel):
    mechanism: str
    injuries: str
    signs: str
    treatment: str

    def text(self, name: str, exercise: bool) -> str:
        heading = f"{'EXERCISE ' * exercise}MIST for {name}"
        return f"{heading}\nM: {self.mechanism}\nI: {self.injuries}\nS: {self.signs}\nT: {self.treatment}"


def mist(card: Card, sensed: Sensed | None, now: float, allergies: str | None = None) -> Mist:
    mechanism = ", ".join(dict.fromkeys(_words(injury.mechanism) for injury in card.injuries))
    injuries = [", ".join(filter(None, (_words(one.region), one.text))) for one in card.injuries]
    return Mist(
        mechanism=_sentences([f"{mechanism} at {zulu(card.injured_at, now)}"] if card.injured_at is not None else []),
        injuries=_sentences(injuries),
        signs=_sentences([*_by_hand(card, now), _by_sensor(sensed, now)]),
        treatment=_sentences(_care(card, now)) + (f" Allergies: {allergies}." if allergies else ""),
    )


def zulu(t: float, now: float | None = None) -> str:
    """In UTC, as on the radio. The date is left out when it is that of `now`."""
    then = datetime.fromtimestamp(t, UTC)
    today = now is not None and t // 86_400 == now // 86_400
    return f"{then:%H:%M}Z" + ("" if today else f" {then.day} {then:%b %Y}")


def ago(seconds: float) -> str:
    hours, minutes = divmod(int(seconds // 60), 60)
    if seconds < 60:
        return f"{max(int(seconds), 0)} s ago"
    return f"{hours} h {minutes} min ago" if hours else f"{minutes} min ago"


def _by_hand(card: Card, now: float) -> list[str]:
    """The newest of each sign, with the time of the entry that it came from."""
    said = [f"{_AVPU[one.level]} at {zulu(one.at, now)}" for one in card.avpu[-1:]]
    wanted = set(_SPOKEN)
    for one in reversed(card.vitals):
        values = one.model_dump(include=wanted | {"dia"}, exclude_none=True)
        if signs := _signs(values, ()):
            said.append(f"By hand at {zulu(one.at, now)} ({ago(now - one.at)}): {signs}")
        wanted -= values.keys()
    return said


def _by_sensor(sensed: Sensed | None, now: float) -> str:
    if sensed is None:
        return "No sensor readings"
    signs, at = _signs(sensed.values, sensed.estimated) or "no usable values", zulu(max(now - sensed.age_s, 0), now)
    if sensed.current:
        return f"Sensors at {at}: {signs}"
    return f"NO SIGNAL from the sensors. Their last, at {at} ({ago(sensed.age_s)}): {signs}"


def _signs(values: Mapping[str, float], estimated: Collection[str]) -> str:
    said = []
    for name, word in _SPOKEN.items():
        if name in values:
            figure = f"{values[name]:.{int(name == 'core_c')}f}"
            figure += f"/{values['dia']:.0f}" if name == "sys" and "dia" in values else ""
            said.append(f"{word} {figure}{_UNITS.get(name, '')}{' (estimated)' * (name in estimated)}")
    return ", ".join(said)


def _care(card: Card, now: float) -> list[str]:
    """Tourniquets come first: their clock is what the next medic most needs."""
    said = []
    for one in card.tourniquets:
        what = ", ".join(filter(None, ("Tourniquet", _words(one.limb), one.type)))
        since = f"{ago(now - one.at)}, STILL ON" if one.off_at is None else f"off at {zulu(one.off_at, now)}"
        said.append(f"{what}, at {zulu(one.at, now)} ({since})")
    clocked = {(one.limb, at) for one in card.tourniquets for at in (one.at, one.off_at)}
    others = [t for t in card.treatments if t.text or "tourniquet" not in t.what or (t.limb, t.at) not in clocked]
    said += [f"{_treatment(one)} at {zulu(one.at, now)}" for one in others]
    return said + [f"{one.name} {one.amount} {one.route} at {zulu(one.at, now)}" for one in card.drugs]


def _treatment(one: Treatment) -> str:
    return ", ".join(filter(None, (_words(one.what), _words(one.limb), one.type, one.text)))


def _words(code: str | None) -> str:
    return {"ied": "IED", "rpg": "RPG"}.get(code or "") or (code or "").replace("_", " ")


def _sentences(parts: list[str]) -> str:
    """Each on the one line, so that nobody's text can pass for another part of the report."""
    said = [" ".join(part.split()).rstrip(".") for part in parts]
    return " ".join(f"{part[0].upper()}{part[1:]}." for part in filter(None, said)) or f"{_NONE}."
