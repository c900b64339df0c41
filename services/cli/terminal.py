"""Results go to standard output; progress and errors go to standard error."""

import logging
import signal
import sys
import threading
from collections import Counter

from ..common.batch import dump


def emit(result: object) -> None:
    """One line of JSON, flushed so that commands chain with pipes while a source is live."""
    sys.stdout.buffer.write(dump(result) + b"\n")
    sys.stdout.buffer.flush()


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(text: str) -> None:
    tell(f"lifesigns: {text}")


def report(name: str, counts: Counter[str]) -> None:
    """Say what was wrong with a source, if anything was."""
    if trouble := [f"{what}: {count}" for what, count in counts.items() if count and what != "packets"]:
        warn(f"{name}: {', '.join(trouble)}")


def run_until_stopped() -> threading.Event:
    """Set a long-running command up. The event is set by Ctrl-C, by `kill` and by closing the terminal."""
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("lifesigns").setLevel(logging.INFO)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup means keep going
            # From a thread, since the signal may have interrupted a holder of the event's own lock.
            signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop
