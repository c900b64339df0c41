"""A paho client that takes all that has arrived in one read.

paho makes four system calls for each message, and after each its thread waits for Python's lock. Beside a busy main
thread that is some 50 messages a second; the rest would wait in the socket, and then pass as fresh.
"""

import io

import paho.mqtt.client as mqtt
from paho.mqtt.enums import MQTTErrorCode

_GULP_BYTES = 120 * 1024  # a larger buffer would be mapped and unmapped for every read


class GulpingClient(mqtt.Client):
    _gulp = io.BytesIO()
    _left = 0

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        while not (outcome := super().loop_read(max_packets)) and self._left:
            pass
        return outcome

    def _sock_recv(self, bufsize: int) -> bytes:
        if not self._left:
            gulp = super()._sock_recv(_GULP_BYTES)
            self._gulp, self._left = io.BytesIO(gulp), len(gulp)
        data = self._gulp.read(bufsize)
        self._left -= len(data)
        return data
