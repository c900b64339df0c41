"""Timelines: a subject who sends a reading every 2 s, in steps."""

from lifesigns.common.reading import reading_of

RESTING = {"hr": 70, "rr": 14, "skin_c": 37, "activity": "none", "posture": "upright"}
SILENT = None


def timeline(*steps, subject="s"):
    """Each step is (seconds, changes). None drops a field, and a word in place of a number is that fault."""
    fields, start = dict(RESTING), 0
    for seconds, changes in steps:
        if changes is not SILENT:
            fields |= changes
            faults = {
                k: v
                for k, v in fields.items()
                if isinstance(v, str) and k in ("hr", "rr", "skin_c", "core_c", "spo2", "sys")
            }
            values = {k: v for k, v in fields.items() if k not in faults}
            for t in range(start, start + seconds, 2):
                yield reading_of({"subject": subject, "t": t, "faults": faults or None} | values)
        start += seconds
