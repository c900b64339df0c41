import pytest

from lifesigns.assessor.standing import StandingOrders
from lifesigns.assessor.track import Track
from lifesigns.common import orders
from lifesigns.common.batch import MOST_BYTES
from lifesigns.common.errors import InputError
from lifesigns.common.event import Event
from lifesigns.common.findings import Findings, Taken
from lifesigns.common.rules.limits import check_limit, with_limits
from lifesigns.common.rules.loader import load_rules
from lifesigns.dispatch_ui.rule_book import RuleBook
from tests.support.timeline import timeline

RULES = load_rules()


@pytest.fixture
def book():
    return RuleBook(RULES)


def enter(book, event, subject="s", **details):
    book.apply(Event(id="e", t=0, subject=subject, event=event, details=details))
    return book.rules_for("s")


def test_the_later_of_roster_and_medic_wins(book):
    assert enter(book, "roster_person", rule_set="heart-failure").name == "heart-failure"
    assert enter(book, "rules_chosen", name="healthy-adult").name == "healthy-adult"
    assert enter(book, "roster_person", rule_set="heart-failure", unit="moved").name == "healthy-adult"
    assert enter(book, "roster_person", rule_set="lsds-original").name == "lsds-original"


def test_a_medics_choice_follows_a_casualty_who_is_named(book):
    enter(book, "rules_chosen", "unknown", name="heart-failure")
    assert (enter(book, "merged", former="unknown").name, book.rules_for("unknown")) == ("heart-failure", RULES)
    assert (enter(book, "unmerged", merge="e"), book.rules_for("unknown").name) == (RULES, "heart-failure")


def test_a_missing_set_falls_back_loudly(book):
    assert enter(book, "roster_person", rule_set="arctic") is RULES
    assert book.problem() == "s: there is no rule set arctic, so healthy-adult is used"


def test_a_baseline_narrows_whichever_set_is_chosen_and_a_medic_overrules_it(book):
    assert enter(book, "rules_baseline", ranges={"hr": [44, 90]}).parameters["hr"].normal == (44, 90)
    assert enter(book, "rules_chosen", name="heart-failure").parameters["hr"].normal == (50, 90)
    assert enter(book, "rules_limit", parameter="hr", normal=[45, 120]).parameters["hr"].normal == (45, 120)
    assert enter(book, "rules_limit", parameter="hr", normal=None).parameters["hr"].normal == (50, 90)


@pytest.mark.parametrize("kind", RuleBook.kinds)
def test_an_entry_that_makes_no_sense_changes_nothing(book, kind):
    assert enter(book, kind, rules=3, normal="x", ranges=[1]) is RULES


@pytest.mark.parametrize(
    "limit", [("hr", (0, 100)), ("rr", (0, 20)), ("hr", (90, 60)), ("hr", (40, 999)), ("x", (1, 2))]
)
def test_an_impossible_limit_is_refused(limit):
    with pytest.raises(InputError):
        check_limit(RULES, *limit)


def test_a_change_of_rules_does_not_restart_a_red_exception():
    track, later = Track("s"), with_limits(load_rules("heart-failure"), {"hr": (1, 300)})
    found = [track.follow(RULES if r.t < 200 else later, r, r.t)[-1] for r in timeline((250, {"hr": 0}))]
    assert next(assessment.t for assessment in found if assessment.red_exception) == 240


def test_large_orders_arrive_whole_although_a_part_was_lost():
    findings = Findings(vitals={"sys": Taken(80, 10)})
    order = orders.Order(rule_set=RULES.name, limits={"hr": (50, 90)}, findings=findings)
    subjects = {f"subject {n}": order for n in range(2000)}
    sent = orders.Orders(sets={RULES.name: RULES}, everyone=orders.Order(rule_set=RULES.name), subjects=subjects)
    parts, assembly = orders.split(sent.model_dump_json().encode(), 0), orders.Assembly()
    assert len(parts) > 1
    assert max(map(len, parts)) <= MOST_BYTES
    assert not any(assembly.add(part) for part in parts[1:])
    standing = StandingOrders.read(assembly.add(parts[0]).body, written=100)
    assert standing.terms("subject 7").rules.full_version == with_limits(RULES, order.limits).full_version
    assert standing.terms("anyone").rules.full_version == RULES.full_version
    assert standing.findings("subject 7", 130).vitals["sys"] == (80, 40)
