"""What the simulator sends, decoded as a gateway decodes it."""

import statistics

import pytest

from lifesigns.common.errors import InputError
from lifesigns.common.exercise import Truth
from lifesigns.common.playing import Control
from lifesigns.common.reading import Reading
from lifesigns.sensor_gateway.sources.link import LinkOptions
from lifesigns.sensor_gateway.sources.stream import Notes, hear
from lifesigns.sensor_gateway.wire.packets import Report
from lifesigns.simulator.exercise import Exercise, Wearer
from lifesigns.simulator.radio import Radio, nets
from lifesigns.simulator.run import Run
from lifesigns.simulator.scenario import Scenario, load_scenario


def decoded(net, chunks, kind):
    events = (event for _, event in hear(chunks, Notes(lambda _: None), link=LinkOptions(net.wire)))
    return [one.reading(net.wearers[one.sensor], 0) for one in events if isinstance(one, Report) and one.kind == kind]


def through_the_air(*stretches, faults=None):
    """The band's reading for each second of (seconds, hr, rr, rhythm)."""
    radio, chunks = Radio([Wearer("ex-a-01", "a", 1, True)], seed=3), []
    for seconds, hr, rr, rhythm in stretches:
        truth = Truth.model_construct(hr=hr, rr=rr, rhythm=rhythm)
        for _ in range(seconds // 2):
            slots = radio.step([Reading(subject="ex-a-01", t=0, faults=faults)], (), {"ex-a-01": truth}.get)
            chunks += [data for (data,) in slots]
    return decoded(radio.nets[0], chunks, "band")


@pytest.mark.parametrize(("hr", "rr"), [(26, 6), (48, 10), (72, 14), (131, 28), (192, 47)])
def test_waves_give_back_their_rates(hr, rr):
    last = through_the_air((50, hr, rr, "sinus"))[-10:]
    assert [one.hr for one in last] == pytest.approx([hr] * 10, rel=0.04)
    assert [one.rr for one in last] == pytest.approx([rr] * 10, abs=1)


def test_waves_show_fibrillation_and_then_arrest():
    readings = through_the_air((20, 90, 18, "sinus"), (30, 0, 0, "fibrillation"), (20, 0, 0, "asystole"))
    assert {one.fault("hr") for one in readings[28:50]} == {"fibrillation"}
    assert {(one.hr, one.rr) for one in readings[-8:]} == {(0, 0)}


@pytest.mark.parametrize("fault", ["noisy", "leads_off"])
def test_spoiled_waves_give_a_fault_and_never_a_rate(fault):
    readings = through_the_air((30, 70, 14, "sinus"), faults={"hr": fault, "rr": fault})
    assert all(one.fault("hr") not in (None, "fibrillation") for one in readings[10:])
    assert all(one.rr != 0 for one in readings)


def test_a_bleeding_bodys_waves_follow_it_to_arrest():
    bleed = {"at": 30, "who": "a-1", "injury": "bleeding"}
    scenario = Scenario(name="s", duration=220, units=[{"name": "a", "size": 1, "waveforms": 1}], events=[bleed])
    exercise, chunks, truths = Exercise(scenario, 1), [], []
    radio = Radio(exercise.wearers, 1)
    while not exercise.over:
        chunks += [data for (data,) in radio.step(exercise.step().sensed, (), exercise.truth)]
        truths += [exercise.truth("ex-a-01")] * 2
    pairs = list(zip(decoded(radio.nets[0], chunks, "band"), truths, strict=True))[20:]
    assert statistics.median(abs(one.hr - truth.hr) for one, truth in pairs if truth.hr and one.hr) <= 3
    assert statistics.median(abs(one.rr - truth.rr) for one, truth in pairs if truth.rr and one.rr) <= 2
    assert (pairs[-1][0].hr, pairs[-1][0].rr, truths[-1].condition) == (0, 0, "arrest")


def test_hub_frames_carry_all_that_was_sensed_and_spoiled_ones_nothing():
    exercise = Exercise(load_scenario("ambush"), 1)
    radio = Radio([wearer._replace(waveforms=False) for wearer in exercise.wearers], 1)
    for _ in range(40):
        sensed = {one.subject: one for one in exercise.step().sensed}
        slots = radio.step(list(sensed.values()), {"ex-alpha-04"}, exercise.truth)
        heard = [one for i, net in enumerate(radio.nets) for one in decoded(net, [slot[i] for slot in slots], "hub")]
        assert {one.subject for one in heard} == sensed.keys() - {"ex-alpha-04"}
        for one in heard:
            sent = sensed[one.subject]
            assert (one.faults or {}).keys() == (sent.faults or {}).keys()
            assert one.fault("hr") == sent.fault("hr")
            for name in sent.plain().keys() - {"t", "exercise", "faults"}:
                within = 1e-6 if name in ("lat", "lon") else 0.05 if name.endswith("_c") else 0.5
                assert one.get(name) == pytest.approx(sent.get(name), abs=within), name


def test_thousands_of_wearers_are_shared_among_gateways():
    shared = nets([Wearer(f"ex-{n}", "ab"[n % 2], 0, False) for n in range(3001)])
    assert len({subject for net in shared for subject in net.wearers.values()}) == 3001
    assert (len(shared), max(max(net.wearers) for net in shared)) == (13, 250)
    with pytest.raises(InputError, match="65 gateways"):
        nets([Wearer(f"ex-{n}", f"u{n}", 0, False) for n in range(65)])


def test_a_repeated_control_is_applied_once_and_a_pause_holds_the_bodies():
    run = Run(load_scenario("ward"), 1, "r")
    subject = run.exercise.wearers[0].subject
    run.begin(0)
    for name, who in (("r", subject), ("r", subject), ("another run", subject), ("r", "a real wearer")):
        run.obey(Control(run=name, id=name + who, deed={"do": "treat", "subject": who, "what": "fluid"}), 1)
    run.step(2)
    assert [event.subject for event in run.take_events() if event.kind == "treated"] == [subject]
    assert "not in this exercise" in run.heartbeat(2).answers["ra real wearer"]
    run.obey(Control(run="r", id="p", deed={"do": "pause"}), 3)
    before = run.exercise.truth(subject)
    assert any(any(slot) for slot in run.step(4))
    assert run.exercise.truth(subject) == before
