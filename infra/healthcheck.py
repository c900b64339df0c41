"""Exits 0 if the named service is working, by the heartbeat from its main loop; for `broker`, by a round trip."""

import os
import sys

from lifesigns.common import topics
from lifesigns.common.bus import BrokerAddress, Bus
from lifesigns.common.clock import steady
from lifesigns.common.status import Status

_WITHIN_S = 5


def complaint(part: str) -> str | None:
    topic = topics.to_service("echo", "healthcheck") if part == "broker" else topics.from_service("status", part)
    with Bus(BrokerAddress.parse(os.environ["LIFESIGNS_BROKER"]), [topic]) as bus:
        deadline = steady() + _WITHIN_S
        while steady() < deadline:
            if part == "broker":
                bus.publish(topic, b'{"sent": 1}')
            for message in bus.take(0.1):
                return "; ".join(Status.model_validate_json(message.payload).problems) or None
    return f"the {part} does not answer"


if __name__ == "__main__":
    sys.exit(complaint(sys.argv[1]))
