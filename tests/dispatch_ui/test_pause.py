from lifesigns.assessor.track import Track
from lifesigns.common.reading import Reading
from lifesigns.common.rules.loader import load_rules
from lifesigns.dispatch_ui.alarms.watch import Watch


def raised(paused):
    """A sprinter lies down, and then stays just so for ten minutes."""
    rules, track, watch, events = load_rules(), Track("s"), Watch("s"), []
    for t in range(0, 670, 2):
        bearing = {"activity": "high", "motion": "running"} if t < 60 else {"activity": "low", "motion": "resting"}
        reading = Reading(subject="s", t=t, hr=165, rr=34, **bearing)
        if paused and t > 64:
            watch.stand_still(t)
        events += watch.follow(rules, reading, track.follow(rules, reading, t)[-1], t, t)
    return [event.kind for event in events if event.event == "raised"]


def test_a_pause_does_not_outlast_the_hold_for_exertion():
    assert raised(paused=False)
    assert raised(paused=True) == []
