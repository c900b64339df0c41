"""A real station, real gateways, and straps that talk to them, all on loopback."""

import contextlib
import functools
import json
import os
import signal
import subprocess
import threading
import time
from dataclasses import replace

import httpx
import paho.mqtt.client as mqtt
import redis

from lifesigns.common import topics
from lifesigns.common.access import Access
from lifesigns.common.bus import BrokerAddress, Bus
from lifesigns.common.reading import Reading
from lifesigns.sensor_gateway.wire import strap
from tests.support import LIFESIGNS, PATIENCE_S, SERVERS, json_lines, run, wait_for
from tests.support.ports import free_port
from tests.support.servers import Servers

HEALTHY = {"hr": 72, "rr": 14, "skin_c": 36, "activity": "low", "posture": "upright", "battery": "high"}


def packet(sensor_id=1, **fields):
    return strap.encode(sensor_id, Reading(subject="anyone", t=0, **HEALTHY | fields))


def http_client(**options):
    """It drops an idle connection well before the server would, so that no request crosses that closing."""
    return httpx.Client(timeout=PATIENCE_S, trust_env=False, limits=httpx.Limits(keepalive_expiry=1), **options)


def assessed_as(row):
    """The state of a row's last reading, which a silence since then does not change."""
    return row.get("last_state", row["state"])


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")


class Station:
    def __init__(self, folder, *flags):
        self.folder, self.data, self.flags = folder, folder / "data", flags
        self.http_port, self.archive_port, self.mqtt_port = free_port(), free_port(), free_port()
        self.board_url = f"http://127.0.0.1:{self.http_port}"
        self.archive_url = f"http://127.0.0.1:{self.archive_port}"
        self.http = http_client()
        self.process = self.servers = None
        self._outside = contextlib.ExitStack()
        self._cleanup = contextlib.ExitStack()
        self.token = functools.cache(self._token)
        self.enroll = functools.cache(self._enroll)

    def __enter__(self):
        if SERVERS:
            self.servers = self._outside.enter_context(Servers(self.folder / "servers", self.data, self.mqtt_port))
        try:
            self.start()
        except BaseException:
            with self._outside:
                self.stop()
            raise
        return self

    def __exit__(self, *_):
        with self._outside:
            self._cleanup.close()
            self.stop()
        self.http.close()
        for log in (*self.folder.glob("*.log"), *self.data.glob("logs/*.log")):
            assert "Traceback" not in log.read_text(), log.read_text()

    @property
    def command(self):
        ports = ["--http-port", self.http_port, "--archive-port", self.archive_port, "--mqtt-port", self.mqtt_port]
        return ["up", "--data", str(self.data), *map(str, ports), *self.flags]

    def start(self):
        environment = os.environ | (self.servers.environment if self.servers else {})
        with (self.folder / "up.log").open("a") as log:
            self.process = subprocess.Popen([*LIFESIGNS, *self.command], stderr=log, env=environment)
        wait_for(lambda: self.process.poll() is not None or self.is_healthy())
        assert self.process.poll() is None, (self.folder / "up.log").read_text()

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(PATIENCE_S)

    def health(self):
        with contextlib.suppress(httpx.TransportError):
            return self.http.get(f"{self.board_url}/healthz").json()
        return {"ok": False, "down": ["dispatch"]}

    def is_healthy(self):
        return self.health()["ok"]

    def pid(self, name):
        return int((self._home(name) / f"run/{name}.pid").read_text() or 0)

    def _home(self, name):
        return self.servers.folder if self.servers and name.startswith(("broker", "redis")) else self.data

    def kill(self, name):
        """kill -9, and wait until the station has started it again."""
        pid = self.pid(name)
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda: self.pid(name) not in (pid, 0))

    @contextlib.contextmanager
    def frozen(self, name):
        pid = self.pid(name)
        os.kill(pid, signal.SIGSTOP)
        try:
            yield
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGCONT)

    @contextlib.contextmanager
    def dead(self, name):
        """kill -9, with the supervisor held back so that it stays dead for as long as the test needs."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            os.kill(self.pid(name), signal.SIGKILL)
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def redis(self, **options):
        lines = (self._home("redis") / "run/redis.conf").read_text().splitlines()
        settings = dict(line.split(" ", 1) for line in lines)
        return redis.Redis("127.0.0.1", int(settings["port"]), **{"password": settings["requirepass"]} | options)

    def _token(self, role, name=None):
        return Access(self.data).issue_token(name or role, role)

    def _enroll(self, gateway):
        url = run("enroll", gateway, "--data", self.data).stdout.strip()
        if self.servers:  # the command does not wait for an outside broker
            address = replace(BrokerAddress.parse(url), port=self.servers.gateway_port)
            with Bus(address, [topics.to_gateway("receipts", gateway)]) as bus:
                wait_for(lambda: bus.connected)
            return address.url()
        return url

    def request(self, method, url, role="admin", **options):
        """A path goes to dispatch."""
        headers = {"Authorization": f"Bearer {self.token(role)}"} | options.pop("headers", {})
        return self.http.request(method, self.board_url + url if url[0] == "/" else url, headers=headers, **options)

    def get(self, url, **parameters):
        """The JSON at a path of dispatch, or [] while dispatch is restarting."""
        with contextlib.suppress(httpx.TransportError):
            return self.request("GET", url, params=parameters or None).raise_for_status().json()
        return []

    def shown(self, subject):
        return next((row for row in self.get("/api/subjects") if row["subject"] == subject), {})

    def archived(self, subject, what="readings", **parameters):
        with contextlib.suppress(httpx.TransportError):
            url = f"{self.archive_url}/api/subjects/{subject}/{what}"
            return json_lines(self.request("GET", url, params=parameters).raise_for_status().text)
        return []

    def gateway(self, name, source, *flags, stdin=None):
        command = [*LIFESIGNS, "gateway", source, "--to", self.enroll(name), "--data", self.folder / "gateway", *flags]
        with (self.folder / f"gateway-{name}.log").open("a") as log:
            process = subprocess.Popen(list(map(str, command)), stdin=stdin, stderr=log, bufsize=0)
        self._cleanup.enter_context(process)
        self._cleanup.callback(process.kill)
        return process

    def straps(self, gateway, *flags, period=0.5):
        return self._cleanup.enter_context(Straps(self.gateway(gateway, "-", *flags, stdin=subprocess.PIPE), period))

    def client(self, gateway, unit="main"):
        return self._cleanup.enter_context(Client(self.enroll(gateway), unit))


class Straps:
    """Straps that send their packets into a gateway's standard input."""

    def __init__(self, process, period):
        self.process, self.sent = process, []
        self._wearing, self._period, self._stop = {}, period, threading.Event()
        self._thread = threading.Thread(target=self._send)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()

    def wear(self, sensor_id, **fields):
        self._wearing[sensor_id] = packet(sensor_id, **fields)

    def lose(self, sensor_id):
        del self._wearing[sensor_id]

    def finish(self):
        """Close the pipe, and wait for the gateway to get its receipts."""
        self.__exit__()
        self.process.stdin.close()
        return self.process.wait(PATIENCE_S)

    def _send(self):
        with contextlib.suppress(BrokenPipeError):
            while not self._stop.wait(self._period):
                for raw in list(self._wearing.values()):
                    self.process.stdin.write(raw)
                    self.sent.append(raw)


class Client:
    """Somebody else's MQTT client, with a gateway's credentials."""

    def __init__(self, url, unit="main"):
        self.address, self.heard, self.answer = BrokerAddress.parse(url), [], None
        self._topic = f"lifesigns/v1/{unit}/{self.address.user}/readings"
        self._wearing, self._stop, self._turn = {}, threading.Event(), threading.Lock()
        self._thread = threading.Thread(target=self._keep_reporting)
        self.mqtt = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.mqtt.on_connect = lambda _client, _data, _flags, reason, _properties: setattr(self, "answer", reason)
        self.mqtt.on_message = lambda _client, _data, message: self.heard.append(message)
        if self.address.user:
            self.mqtt.username_pw_set(self.address.user, self.address.password)

    def __enter__(self):
        self.mqtt.connect(self.address.host, self.address.port)
        self.mqtt.loop_start()
        wait_for(lambda: self.answer is not None)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self.mqtt.disconnect()
        self.mqtt.loop_stop()

    def publish(self, payload, topic=None):
        payload = payload if isinstance(payload, bytes) else json.dumps(payload)
        self.mqtt.publish(topic or self._topic, payload, 1).wait_for_publish(PATIENCE_S)

    def report(self, subject, **fields):
        reading = {"subject": subject, "t": time.time()} | HEALTHY | fields
        self.publish(reading)
        return reading

    def wear(self, subject, **fields):
        """Reports now and each second after, so that a slow machine does not turn them into NO SIGNAL."""
        with self._turn:  # so that no older values can follow these
            self._wearing[subject] = fields
            return self.report(subject, **fields)

    def _keep_reporting(self):
        while not self._stop.wait(1):
            with self._turn:
                for subject, fields in self._wearing.items():
                    reading = {"subject": subject, "t": time.time()} | HEALTHY | fields
                    self.mqtt.publish(self._topic, json.dumps(reading), 1)
