"""`lifesigns plot`: a recording as a picture."""

import math
from pathlib import Path
from typing import Annotated

import typer

from ..common.errors import InputError
from ..sensor_gateway.sources.notes import Notes
from . import terminal
from .groups import with_groups
from .signal_options import SignalFlags

_FORMATS = (".png", ".svg", ".pdf")
_SETTLING_S = 10  # a beat or a breath is reported a little after it happens


@with_groups
def plot(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording of signals.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .png, .svg or .pdf; by default the recording's name, here.")
    ] = None,
    start: Annotated[float, typer.Option(metavar="S", help="Seconds from the recording's start.")] = 0,
    seconds: Annotated[float | None, typer.Option(metavar="N", help="How much to draw; by default all.")] = None,
    *,
    signals: SignalFlags,
) -> None:
    """Draw a recording's signals, with the beats, breaths, rates and faults found in them."""
    out = out or Path(f"{file.stem}.png")
    if out.suffix.lower() not in _FORMATS:
        raise InputError(f"--out must end in .png, .svg or .pdf, which {out.name} does not")
    if not out.parent.is_dir():
        raise InputError(f"there is no folder {out.parent}")
    if not 0 <= start < math.inf:
        raise InputError("--start is a number of seconds, 0 or more")
    if seconds is not None and not seconds >= 0.1:
        raise InputError("--seconds is 0.1 or more")
    options = signals.file_options()

    # SciPy and Matplotlib take seconds to import.
    from ..sensor_gateway.plot.figure import draw
    from ..sensor_gateway.plot.sketch import Sketch
    from ..sensor_gateway.signals.monitor import Monitor, MonitorSettings
    from ..sensor_gateway.sources.recordings import open_recording

    recording = open_recording(file, options.names, options.fs)
    if start >= recording.duration_s:
        raise InputError(f"--start is past the end of {file}, which lasts {recording.duration_s:g} s")
    monitor = Monitor(recording.channels, MonitorSettings(**options.monitor))
    sketch = Sketch(recording.channels, monitor.used, start, min(start + (seconds or math.inf), recording.duration_s))
    notes = Notes(terminal.warn)
    with terminal.progress(file.name) as show:
        try:
            for blocks in recording:  # from the first sample, so that the picture shows what `decode` gives
                sketch.add(blocks, monitor.feed(blocks) if monitor.used else [])
                show(sketch.read_s / sketch.end)
                if sketch.read_s >= sketch.end + _SETTLING_S:
                    break
        except InputError as error:  # what could be read is still drawn
            notes.about_damage(str(error))
    for doubt in (*recording.warnings, *monitor.doubts):
        notes.warn(f"{file.name}: {doubt}")
    draw(sketch, file.name, out)
    typer.echo(out)
    raise typer.Exit(notes.failed)
