import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifesigns.common.agreement import Report, agreements, pairs, report_of
from lifesigns.common.event import Event
from lifesigns.common.reading import Reading
from lifesigns.dispatch_ui.references import References


def pulses(*reports):
    return [Report(t, {"hr": hr}) for t, hr in reports]


@given(st.lists(st.tuples(st.integers(0, 240), st.integers(0, 240)), min_size=2))
def test_the_figures_are_bland_and_altmans(rates):
    ours, theirs = zip(*rates, strict=True)
    (found,) = agreements(pairs(pulses(*enumerate(ours)), pulses(*enumerate(theirs))))
    apart = np.subtract(ours, theirs)
    bias, spread = apart.mean(), 1.96 * apart.std(ddof=1)
    assert (found.pairs, found.coverage) == (len(rates), 1)
    assert (found.bias, found.mean_absolute_error, found.within_tolerance, *found.limits_of_agreement) == pytest.approx(
        (bias, abs(apart).mean(), (abs(apart) <= 5).mean(), bias - spread, bias + spread), abs=0.006
    )


def test_faults_and_gaps_lower_the_coverage_and_are_never_paired():
    noisy = report_of(Reading(subject="a", t=11, hr=200, faults={"hr": "noisy"}), 11)
    ours = [*pulses((10, 70)), noisy, *pulses((30, 0))]
    found = list(pairs(ours, pulses((0, 60), (10, 72), (11, 72), (20, 72), (25, None), (29, 72), (31, 72))))
    assert [(pair.t, pair.difference) for pair in found] == [(10, -2), (11, None), (20, None), (29, -72)]
    assert agreements(found)[0].coverage == 0.5


def test_live_an_old_value_is_not_shown_as_now_and_leaves_after_five_minutes():
    references = References()
    references.apply(Event(id="1", t=0, subject="a", event="reference_attached", details={"reference": "b"}))
    for t in range(100):
        references.hear(Reading(subject="a", t=t, hr=80, rr=12), t)
        if t < 50:
            references.hear(Reading(subject="b", t=t + 9000, hr=77), t)
    (row,) = references.describe("a", 100)["vitals"]
    assert (row["ours"], row["theirs"], row["difference"]) == (80, None, None)
    assert (row["agreement"]["pairs"], row["agreement"]["bias"]) == (50, 3)
    assert references.describe("a", 360)["vitals"] == []
