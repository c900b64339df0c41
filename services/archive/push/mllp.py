"""HL7 over MLLP: one message, then its acknowledgement."""

import socket
from collections.abc import Sequence
from urllib.parse import urlsplit

from ...common.clock import steady
from .destinations import Destination
from .parcels import PATIENCE_S, AwayError, Parcel, Queue, RefusedError

_START, _END = b"\x0b", b"\x1c\r"
_MOST_ANSWER_BYTES = 2**20


class Mllp:
    """The connection stays open between messages."""

    def __init__(self, destination: Destination) -> None:
        self._address = urlsplit(destination.address)
        self._accepted = ("AA",) if destination.acks == "NE/AL" else ("AA", "CA")
        self._socket: socket.socket | None = None
        self._heard = b""

    def send(self, parcels: Sequence[Parcel], _queue: Queue) -> list[str | None]:
        (parcel,) = parcels
        if self._socket:
            try:
                return self._exchange(parcel)
            except AwayError:
                pass  # many receivers hang up after each message, or when idle
        return self._exchange(parcel)

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._heard = None, b""

    def _exchange(self, parcel: Parcel) -> list[str | None]:
        try:
            self._socket = self._socket or socket.create_connection(
                (self._address.hostname, self._address.port or 0), PATIENCE_S
            )
            self._socket.settimeout(PATIENCE_S)
            self._socket.sendall(_START + parcel.body.encode(errors="replace") + _END)
            deadline = steady() + PATIENCE_S
            while not self._settles(self._frame(self._socket, deadline), parcel.digest):
                pass
        except OSError as error:
            self.close()
            cause = "no acknowledgement came" if isinstance(error, TimeoutError) else error.strerror or error
            raise AwayError(f"Not reached: {cause}") from None
        return [None]

    def _frame(self, connection: socket.socket, deadline: float) -> str:
        while _END not in self._heard:
            if (left := deadline - steady()) <= 0:
                raise TimeoutError
            connection.settimeout(left)
            if not (more := connection.recv(65536)):
                raise ConnectionError("it hung up before acknowledging")
            self._heard += more
            if len(self._heard) > _MOST_ANSWER_BYTES:
                raise ConnectionError("its answer is not MLLP")
        frame, _, self._heard = self._heard.partition(_END)
        return frame.rpartition(_START)[2].decode(errors="replace")

    def _settles(self, answer: str, control_id: str) -> bool:
        """An acknowledgement of some other message says nothing about this one."""
        segments = [[*line.split(answer[3:4] or "|"), *[""] * 8] for line in answer.splitlines()]
        _, code, echoed, words, *_ = next((fields for fields in segments if fields[0] == "MSA"), [""] * 4)
        if code in ("AE", "AR", "CE", "CR") and echoed in (control_id, ""):  # one that it could not read has no id
            errors = [fields[8] or fields[7] or fields[3] or fields[1] for fields in segments if fields[0] == "ERR"]
            raise RefusedError(f"{code}: {'; '.join(filter(None, [words, *errors])) or 'no reason was given'}")
        return code in self._accepted and echoed == control_id
