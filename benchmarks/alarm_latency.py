"""From the strap packet that completes `no_pulse` to the alarm in a browser's DOM: `make benchmark-alarms`.

Forty subjects behind one real gateway arrest and recover in turn, while a medic acknowledges. The sender and the
browser read the same machine's clock. Painting and sound come after the DOM, and are not counted.
"""

import random
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.support.browser import find_chromium, launch
from tests.support.station import Station, packet

SUBJECTS, ROUNDS, ROUND_S = 40, 5, 12.5
TARGET_MS = 300
# Seconds into a round. The second zero completes the condition, and 8 s of pulse clear it.
COMPLETES_AT = 2.2
HEART_RATES = {0: 0, COMPLETES_AT: 0, 3.2: 72, 5.3: 72, 7.4: 72, 9.5: 72, 11.6: 72}

WATCH = """() => {
  window.appeared = [];
  let before = new Set();
  new MutationObserver(() => {
    const t = Date.now() / 1000;
    const rows = [...document.querySelectorAll("[data-subject]")].filter((row) => row.textContent.includes("No pulse"));
    const now = new Set(rows.map((row) => row.dataset.subject));
    for (const subject of now) if (!before.has(subject)) appeared.push([subject, t]);
    before = now;
  }).observe(document.body, { subtree: true, childList: true, characterData: true });
}"""


def schedule():
    """(seconds, sensor, heart rate, whether it completes the condition), at phases that follow no timer of ours."""
    chance = random.Random(0)
    for sensor in range(1, SUBJECTS + 1):
        phase = chance.uniform(0, ROUND_S)
        for turn in range(-1, ROUNDS + 1):
            arrests = 0 <= turn < ROUNDS
            for at, hr in HEART_RATES.items():
                if 0 <= (t := phase + turn * ROUND_S + at) <= ROUNDS * ROUND_S + ROUND_S:
                    yield t, sensor, hr if arrests else 72, arrests and at == COMPLETES_AT


def send(gateway):
    """When each completing packet was written, and for whom."""
    completed, began = [], time.monotonic()
    for t, sensor, hr, completes in sorted(schedule()):
        raw = packet(sensor, hr=hr)
        time.sleep(max(began + t - time.monotonic(), 0))
        if completes:
            completed.append((f"alpha-{sensor}", time.time()))
        gateway.stdin.write(raw)
    return completed


def acknowledge(station):
    """A high alarm stays until someone does."""
    for alarm in station.get("/api/alarms"):
        if alarm["status"] == "open" and time.time() - alarm["since"] > 2:
            station.request("POST", f"/api/alarms/{alarm['id']}/acknowledge", "medic")


def measure(station, page):
    gateway = station.gateway("alpha", "-", stdin=subprocess.PIPE)
    page.goto(f"{station.board_url}/signin?token={station.token('medic')}")
    gateway.stdin.write(b"".join(packet(sensor) for sensor in range(1, SUBJECTS + 1)))
    page.wait_for_selector(f'[data-subject="alpha-{SUBJECTS}"]')
    page.evaluate(WATCH)
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(send, gateway)
        while not sending.done():
            acknowledge(station)
            page.wait_for_timeout(1000)
    return sending.result(), page.evaluate("appeared")


def main():
    if not (program := find_chromium()):
        sys.exit("needs Chromium on PATH, or its path in CHROMIUM")
    with tempfile.TemporaryDirectory() as folder, Station(Path(folder)) as station, sync_playwright() as playwright:
        page = launch(playwright, program).new_page(viewport={"width": 1366, "height": 768})
        completed, appeared = measure(station, page)
    delays = []
    for subject, sent in completed:
        # An alarm that was on the screen before its packet, or that never came, is a failure and not a fast sample.
        seen = [t - sent for name, t in appeared if name == subject and -COMPLETES_AT < t - sent < ROUND_S / 2]
        if not seen or seen[0] < 0:
            sys.exit(f"an alarm of {subject} {'came before its packet' if seen else 'did not appear'}")
        delays.append(seen[0] * 1000)
    cuts = statistics.quantiles(delays, n=100, method="inclusive")
    print(f"{len(delays)} alarms, {SUBJECTS} subjects: p50 {cuts[49]:.0f} ms, p99 {cuts[98]:.0f} ms")
    print(f"Target, p99 under {TARGET_MS} ms: {'met' if cuts[98] < TARGET_MS else 'MISSED'}")
    sys.exit(cuts[98] >= TARGET_MS)


if __name__ == "__main__":
    main()
