"""The times in a hex log. A 10 before a packet may be a time or a byte, so the lines before it decide."""

from ..wire import hexlog
from ..wire.lines import holds_packet, stamped_packet
from .cells import Times


class LogTimes:
    def __init__(self) -> None:
        self._clock = Times("", dates_matter=False)
        self._timed: bool | None = None
        """None until a line has shown whether this log has times of the doubtful kind."""
        self._last: float | None = None
        self._advanced = False

    def parse(self, line: str) -> tuple[float | None, bytes] | None:
        """The line's time, if it has one, and its bytes. None for a line that is not hex."""
        plain = hexlog.parse_line(line)
        if plain and plain[0] is not None:
            self._last = plain[0]
            return plain
        stamp, raw = stamped_packet(line) or ("", b"")
        if not stamp or (t := self._clock.seconds(stamp.strip("[]"))) is None or not 0 <= t < 1e10:
            if self._timed is None and plain and holds_packet("", plain[1]):
                self._timed = False
            return plain
        if not (stamp.isdigit() and plain):
            self._timed = True
        elif not self._timed:
            if self._last is not None and t < self._last:  # such as a signal's strength
                self._timed = False
            if self._timed is False:
                return plain
            if t == self._last and not self._advanced:  # the same on every line, it is a length or an address
                return None, raw
        self._advanced = self._advanced or self._last not in (None, t)
        self._last = t
        return t, raw
