"""The manual's tables say what the rule set files say."""

import re

import pytest

from lifesigns.common.rules.loader import load_rules, parse_rules, shipped
from tests.support import ROOT

RULES = load_rules()


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def table(name, first_heading):
    block = re.search(rf"^\| {first_heading} \|.*\n(\|.*\n)+", page(name), re.MULTILINE)[0]
    headings, _, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in block.splitlines())
    return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}


def span(ends):
    return f"{ends[0]:g} to {ends[1]:g}"


def duration(seconds):
    return f"{seconds / 3600:g} h" if seconds >= 3600 else f"{seconds / 60:g} min" if seconds > 60 else f"{seconds:g} s"


def numbers(text):
    return {float(number) for number in re.findall(r"(?<![\w.])\d+(?:\.\d+)?", text)}


def test_the_ranges():
    deciding = {name: p for name, p in RULES.parameters.items() if p.role != "other"}
    assert {name: list(row.values())[1:] for name, row in table("health-state", "Parameter").items()} == {
        name: [span(p.valid), span(p.normal), f"{p.running_limit:g}" if p.running_limit else ""]
        for name, p in deciding.items()
    }


def test_the_decision_table_exceptions_and_confidence():
    assert [row["State"] for row in table("health-state", "When").values()] == [row.state for row in RULES.table]
    for rule in RULES.exceptions.values():
        limit = f"under {rule.under:g}" if rule.under else f"{rule.at_most:g}"
        assert f"`{rule.parameter}` {limit} for {duration(rule.for_s)}" in page("health-state")
    said, terms = {term: numbers(row["Value"]) for term, row in table("health-state", "Term").items()}, RULES.confidence
    assert said == {
        "Weight": {weight.weight for weight in terms.weights},
        "Change": {terms.same_state, terms.neighbouring_state, terms.other_change},
        "Persistence": {terms.period_s, terms.most_periods},
    }


def test_every_alarm_is_listed():
    assert table("alarms", "Kind").keys() == RULES.alarms.keys() | {"no_signal", "missed_event", "system"}


@pytest.mark.parametrize("kind", RULES.alarms)
def test_an_alarms_row(kind):
    row, rule = table("alarms", "Kind")[kind], RULES.alarms[kind]
    assert row["Delay"] == duration(rule.delay_s)
    assert row["Priority"].startswith(rule.priority)
    assert numbers(row["Priority"]) == {worse.under or worse.at_least for worse in rule.worse}
    assert row["Held for"].partition(",")[0] == (rule.hold or "")
    if rule.parameter:
        low, high = RULES.parameters[rule.parameter].normal
        limits = (
            rule.at_most,
            low if rule.under == "normal" else rule.under,
            high if rule.over == "normal" else rule.over,
        )
        assert numbers(row["Condition"]) == set(limits) - {None}


def test_the_holds():
    rows, holds = table("alarms", "Hold"), RULES.holds
    assert numbers(rows["Exertion"]["Lasts"]) == {holds.recovery_s, holds.recovery_grace_s}
    assert numbers(rows["Artefact"]["Lasts"]) == {holds.artefact_after_s, holds.artefact_most_s / 60}


def test_the_shipped_sets_and_the_sample():
    rows = table("rules", "Shipped set")
    assert list(rows) == shipped()
    for name, row in rows.items():
        for parameter in list(row)[1:-1]:
            assert row[parameter] == span(load_rules(name).parameters[parameter].normal)
    sample = re.search(r"```toml\n(.*?)```", page("rules"), re.DOTALL)[1]
    assert "immobile" not in parse_rules(sample.encode(), "sample.toml", {RULES.name: RULES}).alarms
