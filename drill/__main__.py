"""python -m drill [--long] [--seed N] [FAULT...]"""

import argparse
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

from .faults import faults
from .field import STATIONS, Field
from .machines import within
from .trial import Result, Trial

# With no way out to a real network. However the drill ends, the kernel then takes away every process, mount and link.
_APART = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
_COLUMNS = ("Fault", "Lasted, s", "Shown, s", "Arrest alarmed, s", "Caught up, s", "Readings", "Actions", "Verdict")


def main() -> int:
    known = {fault.name: fault for fault in faults(*STATIONS)}
    parser = argparse.ArgumentParser("python -m drill", description="Break two paired stations, and check the result.")
    parser.add_argument("faults", nargs="*", metavar="FAULT", help=f"only these, of: {', '.join(known)}")
    parser.add_argument("--long", action="store_true", help="every fault at its full length")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.faults) - known.keys():
        parser.error(f"there is no fault {min(unknown)!r}; choose from {', '.join(known)}")
    if os.getpid() != 1:
        if sys.platform != "linux" or os.geteuid() or not all(map(shutil.which, ("ip", "unshare", "setpriv"))):
            parser.error("the drill needs Linux, root, iproute2 and util-linux, to make its namespaces")
        os.execvp(_APART[0], [*_APART, sys.executable, "-m", "drill", *sys.argv[1:]])
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # a first process ignores what it does not handle
        signal.signal(number, lambda number, _frame: os._exit(128 + number))
    names = list(dict.fromkeys(options.faults))
    if not names:
        names = [name for name, fault in known.items() if options.long or not fault.long_only]
        random.Random(options.seed).shuffle(names)
    folder = Path(tempfile.mkdtemp(prefix="lifesigns-drill-"))
    folder.chmod(0o711)  # PostgreSQL's user must reach its disk
    print(f"Seed {options.seed}, {'long' if options.long else 'short'}. Logs go to {folder}\n", flush=True)
    try:
        return _drill(Field(folder, options.seed), names, options.seed, options.long)
    except RuntimeError as error:
        sys.exit(f"drill: {error}")


def _drill(field: Field, names: list[str], seed: int, long: bool) -> int:
    began, failures = time.monotonic(), []
    print(f"| {' | '.join(_COLUMNS)} |\n{'|---' * len(_COLUMNS)}|", flush=True)
    for name in names:
        chance = random.Random(f"{seed} {name}")  # its own, so that a fault that is run alone strikes the same station
        fault = next(one for one in faults(*chance.sample(STATIONS, 2)) if one.name == name)
        result = Trial(field, fault, long, chance).run()
        print(_row(result), flush=True)
        for failure in result.failures:
            print(f"{name}: {failure}", file=sys.stderr, flush=True)
        failures += result.failures
        field.keep_logs()
    last = [f"a traceback in {log}" for log in field.keep_logs()]
    if not within(20, lambda: all(one["kind"] != "system" for board in field.boards.values() for one in board.alarms)):
        last.append("a system alarm never cleared")
    print("", *last, f"{len(failures + last)} checks failed in {time.monotonic() - began:.0f} s.", sep="\n")
    return bool(failures or last)


def _row(result: Result) -> str:
    def slowest(times: Mapping[str, float]) -> str:
        return f"{max(times.values()):.1f} ({'both' if len(times) > 1 else min(times)})" if times else "–"

    cells = [result.fault, f"{result.lasted_s:.0f}", slowest(result.shown_s), slowest(result.alarmed_s)]
    cells += [f"{result.recovered_s:.0f}", f"{result.readings:,}", str(result.actions)]
    return f"| {' | '.join(cells)} | {'FAILED' if result.failures else 'passed'} |"


if __name__ == "__main__":
    sys.exit(main())
