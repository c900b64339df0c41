"""How long a sender's messages have waited on their way, in a broker or a radio, where no clock of ours sees them."""

from dataclasses import dataclass
from math import inf

_SPAN_S = 30.0
_MOST_S = 12.0  # a link that holds a message longer has missed its keep-alive, so more than this is a clock being set


@dataclass(slots=True)
class Transit:
    """The two clocks need not agree: a delay is measured against the quickest message of the last minute or so."""

    _sent: float = -inf
    _span: float = -inf
    _quickest: float = inf
    _quickest_before: float = inf

    def delay(self, sent: float, arrived: float) -> float:
        """`sent` is by the sender's clock and `arrived` by ours. Give the messages in the order that they came."""
        lag, span = arrived - sent, arrived // _SPAN_S
        if span != self._span:
            self._quickest_before, self._quickest = self._quickest if span == self._span + 1 else inf, inf
        if sent < self._sent or lag - min(self._quickest, self._quickest_before) > _MOST_S:
            self._quickest_before = self._quickest = inf
        self._sent, self._span, self._quickest = sent, span, min(self._quickest, lag)
        return lag - min(self._quickest, self._quickest_before)
