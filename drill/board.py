"""A screen that stays open on one laptop. It follows the live stream as the page does, and judges all that it sees."""

import contextlib
import json
import re
import socket
import threading
import time
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from . import judge
from .feed import Feed, gateway_of
from .machines import BOARD, Laptop

LINK_LOST = "link lost"
_LOST_AFTER_S = 3  # as in static/lib/live.js


def open_stream(laptop: Laptop, **options: Any) -> ClientConnection:
    url = f"wss://{laptop.host}:{BOARD}/api/live"
    link = socket.create_connection((laptop.host, BOARD), _LOST_AFTER_S)
    link.settimeout(None)
    times: dict[str, Any] = {"open_timeout": _LOST_AFTER_S, "close_timeout": 0, "ping_interval": None}
    return connect(url, sock=link, ssl=laptop.trust, additional_headers=laptop.headers, **times, **options)


class Board:
    def __init__(self, laptop: Laptop, feed: Feed) -> None:
        self.linked = False
        self.rows: dict[str, dict[str, Any]] = {}
        self.alarms: list[dict[str, Any]] = []
        self.problems: list[str] = []
        self.may_miss: set[str] = {gateway_of(subject) for subject in feed.sent}
        """The gateways whose wearers may rightly show NO SIGNAL here just now."""
        self.falsehoods: dict[str, str] = {}
        """Each kind, with the first wearer of whom it was seen."""
        self._laptop, self._feed = laptop, feed
        threading.Thread(target=self._stay_open, daemon=True).start()

    def shows(self, sign: str) -> bool:
        """Both in the bar and as a system alarm, unless it is the page's own word that its link is lost."""
        if sign == LINK_LOST or not self.linked:
            return sign == LINK_LOST and not self.linked
        reasons = [alarm["reason"] for alarm in self.alarms if alarm["kind"] == "system"]
        return all(
            re.search(part, "\n".join(texts)) for part in sign.split(" & ") for texts in (self.problems, reasons)
        )

    def alarm(self, subject: str, kind: str) -> dict[str, Any] | None:
        theirs = (one for one in self.alarms if (one["subject"], one["kind"]) == (subject, kind))
        return next((one for one in theirs if self.linked and one["status"] != "held"), None)

    def unrest(self) -> str | None:
        """Why it is not back to normal."""
        if not self.linked or self.problems:
            return "; ".join(self.problems) if self.linked else LINK_LOST
        late = [one for one in self._feed.sent if self.rows.get(one, {}).get("age_s", judge.STALE_S) > 3]
        return f"no fresh reading of {late[0]}" if late else None

    def _stay_open(self) -> None:
        while True:
            with contextlib.suppress(OSError, WebSocketException), open_stream(self._laptop) as stream:
                while True:
                    self._take(json.loads(stream.recv(_LOST_AFTER_S)))
            self.linked = False
            time.sleep(1)

    def _take(self, news: dict[str, Any]) -> None:
        kept = {} if news["whole"] else {name: row for name, row in self.rows.items() if name not in news["gone"]}
        self.rows = kept | {row["subject"]: row for row in news["subjects"]}
        self.alarms, self.problems = news.get("alarms", self.alarms), news.get("problems", self.problems)
        self.linked = True
        feed, now = self._feed, time.monotonic()
        for subject, sent in feed.sent.items():
            audible, well = gateway_of(subject) not in self.may_miss, subject not in feed.casualties
            if row := self.rows.get(subject):
                self._note(subject, judge.false_row(row, sent, now, well, audible))
            elif audible:
                self._note(subject, "not on the board")
        for alarm in self.alarms:
            self._note(alarm["subject"], judge.false_alarm(alarm, alarm["subject"] not in feed.casualties))

    def _note(self, subject: str, falsehood: str | None) -> None:
        if falsehood:
            self.falsehoods.setdefault(falsehood, subject)
