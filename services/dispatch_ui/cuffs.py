"""Sends each wearer's last hand-taken pressure to their gateway, until its heartbeat says that it has it."""

import time
from collections.abc import Callable

from ..common import topics
from ..common.casualty import Card
from ..common.clock import steady
from ..common.commands import Cuff
from .cards import Cards
from .identity import Identity
from .network import DOWN_AFTER_S, Network

_TEND_EVERY_S = 1.0


def cuff_command(subject: str, card: Card, now: float) -> Cuff:
    """A correction is a new entry, and a withdrawal uncovers the reading before it."""
    taken = next((vitals for vitals in reversed(card.vitals) if vitals.sys is not None), None)
    if taken is None:
        return Cuff(command="cuff", subject=subject)
    age_s = round(max(now - taken.at, 0), 1)
    return Cuff(command="cuff", subject=subject, entry=taken.id, sys=taken.sys, dia=taken.dia, age_s=age_s)


class CuffSender:
    def __init__(
        self, cards: Cards, identity: Identity, network: Network, publish: Callable[[str, bytes], bool]
    ) -> None:
        self._cards, self._identity, self._network, self._publish = cards, identity, network, publish
        self._tend_at = 0.0

    def tend(self) -> None:
        if steady() < self._tend_at:
            return
        self._tend_at, now = steady() + _TEND_EVERY_S, time.time()
        for name, peer in self._network.gateways.items():
            if not peer.status or steady() - peer.status_heard >= DOWN_AFTER_S:
                continue
            for subject, held in peer.status.cuffs.items():  # under the gateway's name for them, which may be old
                command = cuff_command(subject, self._cards.card(self._identity.owner(subject, now)), now)
                if command.entry != held:
                    payload = command.model_dump_json(exclude_none=True).encode()
                    self._publish(topics.to_gateway("commands", name), payload)
