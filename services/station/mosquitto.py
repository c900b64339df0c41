"""Mosquitto as a station's broker, with its users kept in step with the gateways that are enrolled."""

import base64
import contextlib
import getpass
import hashlib
import os
import shutil
import signal
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..common import tls
from ..common.access import STATION_USER, Access
from ..common.bus import BrokerAddress
from ..common.errors import InputError
from ..common.folder import private_folder, try_lock, write_private
from .family import Child, Family
from .settings import StationSettings, write_note

_MOST_QUICK_DEATHS = 2
_ROUNDS = 101  # Mosquitto's own; a gateway's secret is 192 random bits, so more would add only delay


def program() -> str:
    if not (found := shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")):
        raise InputError("Mosquitto is not installed; on Debian: apt-get install mosquitto")
    return found


def password_file(users: Mapping[str, str]) -> str:
    """As mosquitto_passwd writes it. That program would show each secret on its command line."""
    lines = []
    for name, secret in users.items():
        salt = os.urandom(12)
        digest = hashlib.pbkdf2_hmac("sha512", secret.encode(), salt, _ROUNDS)
        lines.append(f"{name}:$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}\n")
    return "".join(lines)


def listener(host: str, port: int, certificate: Path | None = None) -> list[str]:
    return [f"listener {port} {host}", *([f"certfile {certificate}", f"keyfile {certificate}"] if certificate else [])]


def configuration(settings: Path, listeners: Sequence[str]) -> str:
    """For a Mosquitto that runs in the data folder."""
    if not all((settings / name).is_file() for name in ("mosquitto.conf", "acl")):
        raise InputError(f"{settings} must hold the files mosquitto.conf and acl, as infra/mosquitto does")
    own = (
        f"user {getpass.getuser()}",  # as root it would become a user who cannot read the folder
        "password_file run/mosquitto.passwd",
        f"acl_file {(settings / 'acl').resolve()}",
        "persistence_file mosquitto.queue",
    )
    return "\n".join([(settings / "mosquitto.conf").read_text(), *own, *listeners, ""])


def run_mosquitto(
    station: StationSettings, inside: BrokerAddress, settings: Path, public_host: str | None, stop: threading.Event
) -> None:
    """The station's services connect at `inside`, and gateways at the station's host and MQTT port."""
    if inside.user != STATION_USER or not inside.password or inside.encrypted or inside.port == station.mqtt_port:
        raise InputError(f"give --broker as mqtt://{STATION_USER}:SECRET@HOST:PORT, on a port other than --mqtt-port")
    command, data = [program(), "-c", "run/mosquitto.conf"], private_folder(station.data).resolve()
    if not (lock := try_lock(data / "station.lock")):
        raise InputError(f"the folder {data} is in use by another station; stop it or use another --data")
    with lock:
        pem = tls.Certificate(data, "broker", public_host or station.host).path if station.encrypted else None
        listeners = listener(inside.host, inside.port) + listener(station.host, station.mqtt_port, pem)
        write_private(private_folder(data / "run") / "mosquitto.conf", configuration(settings, listeners))
        write_note(station, public_host)
        access, family = Access(data), Family(data, lock)
        admitted = _admit(data, inside.password, access.gateway_secrets())
        try:
            family.start(child := Child("broker", command))
            while not stop.wait(0.2):
                family.tend()
                if child.quick_deaths > _MOST_QUICK_DEATHS:
                    raise InputError(f"Mosquitto cannot start: {family.last_words('broker')}")
                if (gateways := access.gateway_secrets()) != admitted:
                    with contextlib.suppress(OSError):  # a full disk: try again next time
                        admitted = _admit(data, inside.password, gateways)
                        family.signal("broker", signal.SIGHUP)
        finally:
            family.stop(["broker"])


def _admit(data: Path, station_secret: str, gateways: dict[str, str]) -> dict[str, str]:
    write_private(data / "run/mosquitto.passwd", password_file(gateways | {STATION_USER: station_secret}))
    return gateways
