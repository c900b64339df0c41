"""A station and a simulated platoon, in one command."""

import contextlib
import os
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

from ..common.access import Access
from ..common.bus import BrokerAddress
from ..common.errors import InputError
from ..common.ports import free_port, listen
from .options import ARCHIVE_PORT, HTTP_PORT, LOOPBACK, MQTT_PORT, Host, Tls, flag
from .station import browser_advice
from .terminal import encrypts, run_until_stopped, tell, warn

_GATEWAY, _SCENARIO = "exercise", "ambush"
_ENDS_WITHIN_S = 5


def demo(
    data: Annotated[Path | None, flag("data", "Keep the demo's data here.", metavar="DIR")] = None,
    host: Host = LOOPBACK,
    http_port: Annotated[int | None, flag("http-port", "The board's port; 8600 if it is free.")] = None,
    archive_port: Annotated[int | None, flag("archive-port", "The archive's port; 8601 if it is free.")] = None,
    mqtt_port: Annotated[int | None, flag("mqtt-port", "The broker's port; 1883 if it is free.")] = None,
    tls: Tls = None,
) -> None:
    """Run a station, play the ambush exercise, and open the board."""
    from ..station.settings import StationSettings
    from ..station.supervisor import run_station

    stop = run_until_stopped()
    with contextlib.ExitStack() as cleanup:
        data = data or Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="lifesigns-demo-")))
        asked = ((http_port, HTTP_PORT), (archive_port, ARCHIVE_PORT), (mqtt_port, MQTT_PORT))
        ports = (port or _usual(host, usual) for port, usual in asked)
        settings = StationSettings(data, host, next(ports), next(ports), next(ports), encrypted=encrypts(host, tls))
        access = Access(data)
        broker = settings.own_broker(_GATEWAY, access.enroll(_GATEWAY))
        platoon, over = threading.Thread(target=_play, args=(broker, stop)), threading.Event()

        def wind_up() -> None:
            """The exercise ends before the station does, so that all of it is archived."""
            stop.wait()
            if platoon.is_alive():
                platoon.join(_ENDS_WITHIN_S)
            over.set()

        def begin() -> None:
            platoon.start()
            cleanup.callback(platoon.join)
            cleanup.callback(stop.set)
            address = f"{settings.url(settings.http_port)}/signin?token={access.issue_token('demo', 'admin')}"
            if settings.encrypted:
                tell(browser_advice(data))
            tell("The demo is running, and the platoon is ambushed in its first minute. Ctrl-C stops it. The board:")
            print(address, flush=True)
            if sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

        threading.Thread(target=wind_up, daemon=True).start()
        run_station(settings, begin, over)


def _usual(host: str, port: int) -> int:
    try:
        listen(host, port).close()
    except InputError:
        return free_port()
    return port


def _play(broker: BrokerAddress, stop: threading.Event) -> None:
    from ..simulator.live import run_live
    from ..simulator.scenario import load_scenario

    try:
        run_live(load_scenario(_SCENARIO), 1, [broker], stop)
    except InputError as error:
        warn(str(error))
    if not stop.is_set():
        tell("The exercise is over. Start another on the board's Exercise page.")
