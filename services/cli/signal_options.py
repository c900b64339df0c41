"""The flags that say how to read signals, shared by every command that does."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from ..common.errors import InputError
from ..sensor_gateway.signals.names import kind_of, tidy
from ..sensor_gateway.sources.files import FileOptions
from ..sensor_gateway.wire.detect import Wire
from .options import flag


def _flag(name: str, text: str, **settings: Any) -> Any:
    return flag(name, text, rich_help_panel="Signals", **settings)


Format = Annotated[Wire | None, flag("format", "The wire format, where it should not be detected.", metavar="NAME")]


@dataclass(frozen=True)
class SignalFlags:
    signal: Annotated[
        list[str] | None,
        _flag("signal", "Take a signal as ECG, RESP, PLETH and so on; repeat for more.", metavar="NAME=KIND"),
    ] = None
    fs: Annotated[float | None, _flag("fs", "Rows a second, for CSV without clear times.", metavar="HZ")] = None
    average: Annotated[Literal["4s", "1", "5"], _flag("average", "Heart rate over 4 seconds, 1 beat or 5 beats.")] = (
        "4s"
    )
    spo2_calibration: Annotated[
        str | None, _flag("spo2-calibration", "The probe's curve: SpO2 = A + B R + C R².", metavar="A,B[,C]")
    ] = None
    thermistor: Annotated[
        str | None, _flag("thermistor", "Three points of the thermistor's curve.", metavar="OHMS:C,OHMS:C,OHMS:C")
    ] = None
    cuff: Annotated[
        str | None, _flag("cuff", "A cuff reading taken at the start, to estimate pressure from.", metavar="SYS/DIA")
    ] = None
    standing: Annotated[
        float | None,
        _flag("standing", "The wearer stands upright and still for this long at first.", metavar="SECONDS"),
    ] = None

    def file_options(self, wire: Wire | None = None) -> FileOptions:
        if self.fs is not None and not 1e-6 <= self.fs <= 1e6:
            raise InputError("--fs is the rows in a second, above 0 and up to 1,000,000")
        monitor: dict[str, Any] = {} if self.average == "4s" else {"average": self.average}
        if (curve := self.spo2_calibration) is not None:
            monitor["spo2_calibration"] = _numbers(curve, (2, 3), "--spo2-calibration takes the form 110,-25")
        if self.thermistor is not None:
            monitor["thermistor"] = _points(self.thermistor)
        if self.cuff is not None:
            monitor["cuff"] = _cuff(self.cuff)
        if self.standing is not None:
            if not 1 <= self.standing <= 600:
                raise InputError("--standing is a number of seconds, from 1 to 600")
            monitor["standing_s"] = self.standing
        return FileOptions(dict(map(_mapping, self.signal or ())), self.fs, monitor, wire)


def _mapping(text: str) -> tuple[str, str]:
    name, _, kind = text.rpartition("=")
    kind = "PLETH" if tidy(kind) == "PULSE" else tidy(kind)
    if not tidy(name) or not kind_of(kind):
        raise InputError(
            f"--signal {text[:60]!r} should be NAME=KIND, where KIND is ECG, RESP, RC, AB, PLETH, RED, IR, ABP, "
            "CAROTID, SOUND, CUFF, THERM or an axis such as chest_x"
        )
    return name, kind


def _cuff(text: str) -> tuple[float, float]:
    sys, dia = _numbers(text.replace("/", " "), (2,), "--cuff takes systolic and diastolic in mmHg, such as 120/80")
    if not (30 <= sys <= 300 and 10 <= dia <= 200 and dia < sys):
        raise InputError("--cuff: the systolic is 30 to 300 mmHg, and the diastolic is 10 to 200 and below it")
    return sys, dia


def _points(text: str) -> tuple[tuple[float, float], ...]:
    numbers = _numbers(text, (6,), "--thermistor takes three points of ohms and °C, such as 32650:0,10000:25,3603:50")
    points = sorted(zip(numbers[::2], numbers[1::2], strict=True))
    (low, hot), (middle, warm), (high, cold) = points
    if not (0 < low < middle < high and hot > warm > cold > -273):
        raise InputError("--thermistor: the ohms must be above 0, and fall as the temperature rises")
    return tuple(points)


def _numbers(text: str, counts: tuple[int, ...], advice: str) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, re.split(r"[\s,;:=]+", text.strip())))
    except ValueError:
        numbers = ()
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
        raise InputError(advice)
    return numbers
