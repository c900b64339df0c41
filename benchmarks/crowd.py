"""Many gateways in one process, cheap enough to share two cores with the station that they load.

Each has its own connection and credentials, and sends what a real one does: batches of strap readings, gathered for as
long as its receipts ask, a heartbeat each second, and repeats of what has no receipt. It keeps no outbox on disk.
"""

import heapq
import json
import random
import secrets
import selectors
import time

import paho.mqtt.client as mqtt

from lifesigns.common.batch import MOST_GATHER_S, dump, envelope
from lifesigns.common.courier import repeat_after_s
from lifesigns.common.reading import Reading
from lifesigns.sensor_gateway.wire import strap

PERIOD_S = strap.PERIOD_S
_VARIANTS = 5
_TIME = b"1234567890.5"


def wearer(subject, number, chance):
    """A few readings to go round, as JSON with a place for the time. A third walk, and one in 200 has an alarm."""
    walking, unwell = chance.random() < 1 / 3, chance.random() < 1 / 200
    hr, rr = 170 if unwell else chance.gauss(105 if walking else 68, 8), chance.gauss(21 if walking else 14, 1.5)
    steady = {"skin_c": 35, "activity": "medium" if walking and not unwell else "low", "posture": "upright"}
    steady |= {"battery": "high", "strap_state": "green", "strap_confidence": 90}
    variants = []
    for _ in range(_VARIANTS):
        sensed = Reading(subject=subject, t=0, hr=chance.gauss(hr, 2), rr=chance.gauss(rr, 0.7), **steady)
        packet = strap.StrapDecoder().feed(strap.encode(number % 250 + 1, sensed))[0]
        variants.append(dump(packet.reading(subject, float(_TIME)).plain()).split(_TIME))
    return variants


class Gateway:
    def __init__(self, address, name, wearers, tree):
        self.wearers, self.sent, self.owed, self.gather_s = wearers, 0, {}, MOST_GATHER_S
        self._stream, self._seq, self._status_at, self._behind_s = secrets.token_hex(6), 0, 0.0, 0.0
        self._readings, self._status = (f"{tree}/main/{name}/{kind}" for kind in ("readings", "status"))
        self.client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.client.username_pw_set(address.user, address.password)
        self.client.on_message = self._take_receipt
        self.client.connect(address.host, address.port, 600)
        self.client.subscribe(f"{tree}/to/{name}/receipts")

    def send(self, count, began):
        """The next readings. The straps take turns, evenly spread over their period."""
        size, items = len(self.wearers), []
        for nth in range(self.sent, self.sent + count):
            before, after = self.wearers[nth % size][nth // size % _VARIANTS]
            items.append(b"%b%.3f%b" % (before, began + nth * PERIOD_S / size, after))
        self.sent, self._seq = self.sent + count, self._seq + 1
        self._publish(self._seq, b"[%b]" % b",".join(items))

    def tend(self, now):
        if now >= self._status_at:
            self._status_at = now + 1
            self.client.publish(self._status, dump({"sent": now, "backlog": len(self.owed)}))
            for seq, (at, body) in list(self.owed.items())[:8]:
                if now - at > repeat_after_s(self._behind_s):
                    self._publish(seq, body)

    def _publish(self, seq, body):
        self.owed[seq] = (now := time.time()), body
        self.client.publish(self._readings, envelope(self._stream, seq, now, False, body))

    def _take_receipt(self, _client, _data, message):
        receipt = json.loads(message.payload)
        self.gather_s, self._behind_s = receipt.get("gather_s", MOST_GATHER_S), receipt.get("behind_s", 0)
        for first, last in receipt["runs"]:
            for seq in range(first, last + 1):
                self.owed.pop(seq, None)


class Crowd:
    def __init__(self, addresses, subjects, tree="lifesigns/v1"):
        chance, self._selector = random.Random(1), selectors.DefaultSelector()
        each = [range(place, subjects, len(addresses)) for place in range(len(addresses))]
        straps = [[wearer(f"w{number:05}", nth, chance) for nth, number in enumerate(own)] for own in each]
        self.gateways = [Gateway(*pair, own, tree) for pair, own in zip(addresses, straps, strict=True)]
        for gateway in self.gateways:
            self._selector.register(gateway.client.socket(), selectors.EVENT_READ, gateway.client)
        self._listen(1)

    @property
    def sent(self):
        return sum(gateway.sent for gateway in self.gateways)

    def play(self, seconds, each_second=lambda: None):
        """In real time. A reading's `t` is when its strap sent it, so the gathering counts towards its delay."""
        began, look_at = time.time(), 0.0
        starts = [began + place / len(self.gateways) for place in range(len(self.gateways))]
        due = [(start, place) for place, start in enumerate(starts)]
        while (now := time.time()) < began + seconds:
            while due[0][0] <= now:
                gateway, start = self.gateways[due[0][1]], starts[due[0][1]]
                if (count := int((now - start) * len(gateway.wearers) / PERIOD_S) + 1 - gateway.sent) > 0:
                    gateway.send(count, start)
                gateway.tend(now)
                heapq.heapreplace(due, (now + gateway.gather_s, due[0][1]))
            if now >= look_at:
                look_at = now + 1
                each_second()
            self._listen(0.01)

    def flood(self, seconds, at_once):
        """As fast as receipts come back."""
        began = time.time()
        while time.time() < began + seconds:
            for gateway in self.gateways:
                if len(gateway.owed) < 12:  # enough on their way that the subscriber never waits
                    gateway.send(at_once, began)
            self._listen(0.005)

    def settle(self, seconds):
        """Whether every batch got its receipt."""
        deadline = time.time() + seconds
        while (owing := any(gateway.owed for gateway in self.gateways)) and time.time() < deadline:
            for gateway in self.gateways:
                gateway.tend(time.time())
            self._listen(0.1)
        return not owing

    def close(self):
        for gateway in self.gateways:
            gateway.client.disconnect()

    def _listen(self, seconds):
        time.sleep(seconds)  # waking for each receipt would cost more than reading it
        while ready := self._selector.select(0):
            for key, _ in ready:
                if key.data.loop_read():
                    raise ConnectionError("the broker dropped a gateway")
                if key.data.want_write():
                    key.data.loop_write()
