import asyncio
import logging
import subprocess
import sys

from lifesigns.common.logs import MOST_LINE, MOST_REPEATS, FewRepeats, TidyFormatter, scrub


def test_a_line_is_one_short_line_without_secrets():
    text = f"redis://:p@ss@host:1 mqtts://alpha:hunter2@host:2 Bearer abc /signin?token=xyz&a=1 {'0f' * 24}\nforged"
    assert scrub(text) == "redis://:***@host:1 mqtts://alpha:***@host:2 Bearer *** /signin?token=***&a=1 *** forged"
    assert len(scrub("long " * 10**5)) <= MOST_LINE


def test_a_crash_shows_where_and_not_whom():
    program = "import sys; from lifesigns.common.logs import start_logging; start_logging(); {}[sys.argv[1]]"
    done = subprocess.run([sys.executable, "-c", program, "Okafor"], capture_output=True, text=True)
    assert (done.returncode, "KeyError" in done.stderr, "line 1" in done.stderr) == (1, True, True)
    assert "Okafor" not in done.stderr


def test_a_request_that_a_stop_cut_short_is_one_line():
    record = logging.makeLogRecord({"msg": "cut short", "exc_info": (None, asyncio.CancelledError(), None)})
    assert TidyFormatter().format(record).endswith("cut short")


def test_a_flood_is_counted_and_hides_no_other_line():
    few = FewRepeats()

    def written(text, t):
        record = logging.makeLogRecord({"msg": text, "created": t})
        return few.filter(record) and TidyFormatter().format(record)

    assert sum(bool(written("again", 100)) for _ in range(500)) == MOST_REPEATS
    assert written("news", 101).endswith("news")
    assert written("again", 161).endswith(f"again (and {500 - MOST_REPEATS} more like it)")
