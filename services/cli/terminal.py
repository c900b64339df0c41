"""Results go to standard output; progress and errors go to standard error."""

import contextlib
import gc
import signal
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from ..common.batch import dump
from ..common.clock import steady
from ..common.logs import start_logging
from ..common.tls import is_loopback

_LONG_S = 1.0


def emit(result: object) -> None:
    """One line of JSON, flushed so that commands chain with pipes while a source is live."""
    sys.stdout.buffer.write(dump(result) + b"\n")
    sys.stdout.buffer.flush()


def emit_all(results: Iterable[object]) -> None:
    sys.stdout.buffer.write(b"".join(dump(result) + b"\n" for result in results))
    sys.stdout.buffer.flush()


@contextlib.contextmanager
def progress(name: str, wanted: bool = True) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction done. A bar appears on a terminal once the work proves long."""
    if not wanted or not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, began = bar.add_task(escape(name[-40:]), total=1), steady()

    def show(fraction: float) -> None:
        bar.update(task, completed=fraction)
        if fraction and steady() > began + _LONG_S:
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(text: str) -> None:
    tell(f"lifesigns: {text}")


def encrypts(host: str, choice: bool | None) -> bool:
    """Off loopback it is the default, and going without is said aloud."""
    if choice is False and not is_loopback(host):
        warn("with --no-tls, anyone on this network can read vital signs, tokens and gateways' secrets")
    return not is_loopback(host) if choice is None else choice


def report(name: str, counts: Counter[str]) -> None:
    """Say what was wrong with a source, if anything was."""
    if trouble := [f"{what}: {count}" for what, count in counts.items() if count and what != "packets"]:
        warn(f"{name}: {', '.join(trouble)}")


def run_until_stopped() -> threading.Event:
    """Set a long-running command up. The event is set by Ctrl-C, by `kill` and by closing the terminal."""
    start_logging()
    gc.set_threshold(50_000, 20, 50)  # by default, a walk through every subject's objects comes every few seconds
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup means keep going
            # From a thread, since the signal may have interrupted a holder of the event's own lock.
            signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
