"""The orders that the assessor is working under."""

from typing import NamedTuple, Self

from ..common.findings import Findings
from ..common.links import Alias
from ..common.orders import Order, Orders, version_of
from ..common.rules.limits import with_limits
from ..common.rules.model import RuleSet


class Terms(NamedTuple):
    """What one subject is assessed by."""

    rules: RuleSet
    beside: tuple[RuleSet, ...]
    findings: Findings | None
    former: tuple[Alias, ...]


class StandingOrders:
    def __init__(self, orders: Orders, version: str | None = None, written: float = 0.0) -> None:
        """`written` is on the steady clock."""
        self.version, self.written = version, written

        def terms(order: Order) -> Terms:
            beside = tuple(orders.sets[name] for name in order.beside)
            return Terms(with_limits(orders.sets[order.rule_set], order.limits), beside, order.findings, order.former)

        self._everyone = terms(orders.everyone)
        self._subjects = {subject: terms(order) for subject, order in orders.subjects.items()}
        self.least_silence_s = min(rules.silence_s for rules in orders.sets.values())

    @classmethod
    def until_told(cls, rules: RuleSet) -> Self:
        return cls(Orders(sets={rules.name: rules}, everyone=Order(rule_set=rules.name)))

    @classmethod
    def read(cls, body: bytes, written: float) -> Self:
        return cls(Orders.model_validate_json(body), version_of(body), written)

    def terms(self, subject: str) -> Terms:
        return self._subjects.get(subject, self._everyone)

    def findings(self, subject: str, now: float) -> Findings | None:
        findings = self.terms(subject).findings
        return None if findings is None else findings.aged(max(now - self.written, 0))
