"""A link to an MQTT 3.1.1 broker that reconnects by itself and lets nothing stale pass as fresh."""

import contextlib
import logging
import secrets
import socket
import ssl
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote, unquote, urlsplit

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from . import tls
from .batch import MOST_BYTES
from .clock import steady
from .errors import InputError
from .gulping import GulpingClient

log = logging.getLogger(__name__)

KEEPALIVE_S = 5  # a dead link is given up well inside the 16 s after which a reading is history
_FROZEN_S = 6.0
_RETRY_S = 0.5
_INBOX_BYTES = 64 * 2**20
_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int = 1883
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    encrypted: bool = False
    pin: str | None = None
    """Of the station's authority. An outside broker has a `ca` file instead, or one that the system trusts."""
    ca: Path | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "encrypted", bool(self.encrypted or self.pin or self.ca))

    @classmethod
    def parse(cls, url: str) -> Self:
        with contextlib.suppress(ValueError):
            parts = urlsplit(url.strip())
            if parts.scheme in _PORTS and parts.hostname:
                user, password = (part and unquote(part) for part in (parts.username, parts.password))
                encrypted, (kind, _, trust) = parts.scheme == "mqtts", parts.query.partition("=")
                if parts.query and not (encrypted and kind in ("pin", "ca") and trust):
                    raise InputError("only an mqtts:// URL may go on after its port, with ?pin=PIN or ?ca=FILE")
                pin = trust if kind == "pin" else None
                ca = Path(unquote(trust)).absolute() if kind == "ca" else None
                address = cls(parts.hostname, parts.port or _PORTS[parts.scheme], user, password, encrypted, pin, ca)
                address.context()  # a damaged pin or CA file is refused here, and not on every attempt
                return address
        raise InputError("a broker's URL has the form mqtt://NAME:SECRET@HOST:PORT, as `lifesigns enroll` prints it")

    def url(self) -> str:
        """With its secret; str() is without."""
        login = f"{quote(self.user, safe='')}:{quote(self.password or '', safe='')}@" if self.user else ""
        trust = f"?pin={self.pin}" if self.pin else f"?ca={quote(str(self.ca))}" if self.ca else ""
        return f"{'mqtts' if self.encrypted else 'mqtt'}://{login}{self}{trust}"

    def context(self) -> ssl.SSLContext | None:
        if self.pin:
            return tls.client_context(self.host, self.port, self.pin)
        return tls.outside_context(self.ca) if self.encrypted else None

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True, slots=True)
class Message:
    topic: str
    payload: bytes
    arrived: float
    """On the steady clock."""
    acknowledge: Callable[[], object]
    """Tells the broker that a QoS 1 message is safe with us."""

    @property
    def weight(self) -> int:
        return len(self.payload) + 512  # an empty message takes memory too


class Bus:
    """Each connection gets a new paho client, so that its queue, its subscriptions and its thread start clean.

    With a `session_id`, the broker keeps QoS 1 messages for us until they are acknowledged.
    """

    def __init__(self, address: BrokerAddress, subscriptions: Sequence[str], session_id: str | None = None) -> None:
        self.address = address
        self.connections = 0
        self.refused = False
        self.distrust: str | None = None
        """Why the broker's certificate was not accepted. No secret has then been sent."""
        self.dropped = 0
        self._context = address.context()
        self._subscriptions = subscriptions
        self._session_id = session_id
        self._client: mqtt.Client | None = None
        self._inbox: deque[Message] = deque()
        self._inbox_bytes = 0
        self._arrival = threading.Condition()
        self._closing = threading.Event()
        self._awake_at = steady()
        self._thread = threading.Thread(target=self._stay_connected, name=f"bus {address}", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(timeout=3)

    @property
    def connected(self) -> bool:
        return self._client is not None

    def publish(self, topic: str, payload: bytes) -> bool:
        """Send now or not at all: what waited in a queue would arrive looking fresh."""
        if len(payload) > MOST_BYTES:
            raise ValueError(f"a message of {len(payload)} bytes is over the limit")
        client = self._client
        return client is not None and client.publish(topic, payload).rc == mqtt.MQTT_ERR_SUCCESS

    def take(self, timeout: float = 0, most_bytes: int = 2**20) -> list[Message]:
        """The messages that have arrived, after waiting up to `timeout` for the first."""
        if not self._thread.is_alive() and not self._closing.is_set():
            raise RuntimeError("the broker link's thread has died")
        taken: list[Message] = []
        with self._arrival:
            self._arrival.wait_for(lambda: self._inbox, timeout)
            while self._inbox and most_bytes > 0:
                taken.append(self._inbox.popleft())
                most_bytes -= (weight := taken[-1].weight)
                self._inbox_bytes -= weight
        return taken

    def _stay_connected(self) -> None:
        last_outcome = None
        while not self._closing.is_set():
            connections = self.connections
            outcome = self._connect_once()
            if not self._closing.is_set() and (outcome != last_outcome or self.connections > connections):
                log.warning("broker %s: %s; trying again", self.address, outcome)
            last_outcome = outcome
            self._closing.wait(_RETRY_S)

    def _connect_once(self) -> str:
        """Run one connection to its end, and say how it ended."""
        client = self._new_client()
        try:
            client.connect(self.address.host, self.address.port, KEEPALIVE_S)
        except (OSError, UnicodeError) as error:
            self.refused, self.distrust = False, _distrust(self.address, error)
            return self.distrust or f"cannot connect ({getattr(error, 'strerror', None) or error})"
        self.distrust, connections = None, self.connections
        if isinstance(link := client.socket(), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        began = self._awake_at = steady()
        client.loop_start()
        while client.socket() is not None and _network_thread_lives(client) and not self._closing.wait(0.2):
            if self._was_frozen() or (not self.connected and steady() - began > 2 * KEEPALIVE_S):
                break
            self._awake_at = steady()
        client.on_message = client.on_subscribe = None
        self._client = None
        client.disconnect()
        client.loop_stop()
        if self.refused:
            return "the name or secret was refused"
        if self.connections == connections and not self.address.encrypted:
            return "it did not answer; if it now uses TLS, get an mqtts:// URL from `lifesigns enroll`"
        return "link lost"

    def _new_client(self) -> mqtt.Client:
        client = GulpingClient(
            CallbackAPIVersion.VERSION2,
            client_id=self._session_id or secrets.token_hex(11),  # whoever guesses an id can throw its owner off
            clean_session=self._session_id is None,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.connect_timeout = 2
        if self._context:
            client.tls_set_context(self._context)
        if self.address.user:
            client.username_pw_set(self.address.user, self.address.password)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        return client

    def _was_frozen(self) -> bool:
        """After a stopped process or a closed lid, what lies in the socket is old."""
        return steady() - self._awake_at > _FROZEN_S

    def _on_connect(self, client: mqtt.Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        self.refused = str(reason) in ("Not authorized", "Bad user name or password")
        if not reason.is_failure:
            client.subscribe([(topic, 1 if self._session_id else 0) for topic in self._subscriptions])

    def _on_subscribe(self, client: mqtt.Client, _data: Any, _mid: int, reasons: Any, _properties: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            log.error("broker %s refused a subscription: check this user's topic permissions", self.address)
        self.connections += 1
        self._client = client
        log.info("connected to broker %s", self.address)

    def _on_message(self, client: mqtt.Client, _data: Any, message: mqtt.MQTTMessage) -> None:
        with self._arrival:
            # Whatever matters is repeated by its sender, so dropping is safer than growing or growing stale.
            if self._inbox_bytes > _INBOX_BYTES or self._was_frozen():
                self.dropped += 1
                return
            mid, qos, payload = message.mid, message.qos, bytes(message.payload)
            self._inbox.append(Message(message.topic, payload, steady(), lambda: client.ack(mid, qos)))
            self._inbox_bytes += self._inbox[-1].weight
            self._arrival.notify()


def _distrust(address: BrokerAddress, error: Exception) -> str | None:
    if not isinstance(error, ssl.SSLCertVerificationError):
        plain = isinstance(error, ssl.SSLError) and error.reason == "WRONG_VERSION_NUMBER"
        return "it does not use TLS, so no secret was sent" if plain else None
    if address.pin:
        return "it is not the station that this URL came from (its authority differs), so no secret was sent"
    hint = "" if address.ca else "; the URL should end in ?pin=PIN or ?ca=FILE"
    return f"its certificate is not trusted ({error.verify_message}), so no secret was sent{hint}"


def _network_thread_lives(client: mqtt.Client) -> bool:
    thread = client._thread  # paho offers no public way to learn that it has died
    return thread is not None and thread.is_alive()
