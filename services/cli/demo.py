"""A station and a simulated platoon, in one command."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

from ..common.access import Access
from ..common.bus import BrokerAddress
from ..common.clock import steady
from ..common.errors import InputError
from ..common.ports import free_port, listen
from .options import Host, flag
from .terminal import run_until_stopped, tell

_GATEWAY = "alpha"


def demo(
    data: Annotated[Path | None, flag("data", "Keep the demo's data here.", metavar="DIR")] = None,
    host: Host = "127.0.0.1",
    http_port: Annotated[int | None, flag("http-port", "The board's port; 8600 if it is free.")] = None,
    archive_port: Annotated[int | None, flag("archive-port", "The archive's port; 8601 if it is free.")] = None,
    mqtt_port: Annotated[int | None, flag("mqtt-port", "The broker's port; 1883 if it is free.")] = None,
) -> None:
    """Run a station and a simulated platoon, and open the board."""
    from ..station.settings import StationSettings
    from ..station.supervisor import run_station

    stop = run_until_stopped()
    with contextlib.ExitStack() as cleanup:
        data = data or Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="lifesigns-demo-")))
        ports = (
            port or _usual(host, usual) for port, usual in ((http_port, 8600), (archive_port, 8601), (mqtt_port, 1883))
        )
        settings = StationSettings(data, host, next(ports), next(ports), next(ports))
        access = Access(data)
        broker = BrokerAddress(settings.local_host, settings.mqtt_port, _GATEWAY, access.enroll(_GATEWAY))
        platoon = threading.Thread(target=_play_platoon, args=(broker, data, stop))

        def begin() -> None:
            platoon.start()
            cleanup.callback(platoon.join)
            cleanup.callback(stop.set)
            address = f"{settings.url(settings.http_port)}/signin?token={access.issue_token('demo', 'admin')}"
            tell("The demo is running, and a casualty comes in the first minute. Ctrl-C stops it. The board:")
            print(address, flush=True)
            if sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

        run_station(settings, begin, stop)


def _usual(host: str, port: int) -> int:
    try:
        listen(host, port).close()
    except InputError:
        return free_port()
    return port


def _play_platoon(broker: BrokerAddress, data: Path, stop: threading.Event) -> None:
    """Strap bytes into a real gateway, which sits in this process's group and so hears Ctrl-C too."""
    from ..simulator.platoon import packets

    command = [sys.executable, "-P", "-m", "lifesigns", "gateway", "-", "--exercise", "--data", str(data)]
    environment = os.environ | {"LIFESIGNS_TO": broker.url()}
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, bufsize=0) as gateway:
        began = steady()
        with contextlib.suppress(BrokenPipeError):
            for t, packet in packets():
                if gateway.stdin is None or stop.wait(began + t - steady()):
                    break
                gateway.stdin.write(packet)
        gateway.terminate()
