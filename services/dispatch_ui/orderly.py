"""Writes the assessors' orders, and sends them until the heartbeat of each says that it has them."""

import time
from collections.abc import Callable

from ..common import orders
from ..common.clock import steady
from ..common.findings import Findings, findings
from ..common.orders import Order, Orders
from .cards import Cards
from .identity import Identity
from .network import Network
from .rule_book import RuleBook

_RESEND_S = 1.5
_OVERDUE_S = 15.0


class Orderly:
    def __init__(
        self, book: RuleBook, cards: Cards, identity: Identity, network: Network, publish: Callable[[str, bytes], bool]
    ) -> None:
        self._book, self._cards, self._identity, self._network, self._publish = book, cards, identity, network, publish
        self._sources: tuple[int, ...] | None = None
        self._body, self._version = b"", ""
        self._written = self._send_at = 0.0
        self._in_step_at = steady()
        self._problem: str | None = None

    @property
    def confirmed(self) -> bool:
        """Every assessor that answers is working under the latest choices."""
        held = {peer.status and peer.status.orders for peer in self._network.assessors(steady()).values()}
        return self._sources == self._revisions() and held == {self._version}

    def tend(self) -> None:
        now = steady()
        if self._sources != self._revisions():
            self._write(now)
        confirmed = self.confirmed
        if confirmed or {"assessor", "broker"} & set(self._network.down(now)):  # those have alarms of their own
            self._in_step_at = now
        if not confirmed and now >= self._send_at:
            sent = all(self._publish(orders.TOPIC, part) for part in orders.split(self._body, now - self._written))
            self._send_at = now + _RESEND_S if sent else now

    def problems(self) -> dict[str, str]:
        overdue = steady() - self._in_step_at > _OVERDUE_S
        problem = "The assessor has not confirmed the latest rules and findings" if overdue else self._problem
        return {"Rules": problem} if problem else {}

    def _revisions(self) -> tuple[int, ...]:
        return self._book.revision, self._cards.revision, self._identity.revision

    def _findings(self, subject: str) -> Findings | None:
        found = findings(self._cards.card(subject), time.time())
        return None if found == Findings() else found

    def _order(self, subject: str | None) -> Order:
        ruling, found = self._book.ruling(subject), self._findings(subject) if subject else None
        former = tuple(self._identity.former(subject)) if subject else ()
        return Order(
            rule_set=ruling.base.name, limits=ruling.limits, beside=ruling.beside, findings=found, former=former
        )

    def _write(self, now: float) -> None:
        survivors = {link.survivor for link in self._identity.links.merges.values()}
        everyone, known = self._order(None), sorted(self._book.choices.keys() | self._cards.subjects() | survivors)
        subjects = {subject: order for subject in known if (order := self._order(subject)) != everyone}
        used = {name for order in (everyone, *subjects.values()) for name in (order.rule_set, *order.beside)}
        whole = Orders(
            sets={name: self._book.sets[name] for name in sorted(used)}, everyone=everyone, subjects=subjects
        )
        self._body = whole.model_dump_json(exclude_defaults=True).encode()
        self._version, self._written, self._send_at = orders.version_of(self._body), now, now
        self._sources, self._problem = self._revisions(), self._book.problem()
