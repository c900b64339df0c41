"""Assessors split by unit, as real processes beside a station whose own assessor is frozen."""

import contextlib
import subprocess

import pytest

from lifesigns.common.access import STATION_USER, Access
from tests.support import LIFESIGNS, wait_for

pytestmark = pytest.mark.servers


@contextlib.contextmanager
def assessor(station, *flags):
    store = station.redis().connection_pool.connection_kwargs
    broker = f"mqtt://{STATION_USER}:{Access(station.data).secret('broker')}@127.0.0.1:{station.mqtt_port}"
    broker = station.servers.environment["LIFESIGNS_BROKER"] if station.servers else broker
    servers = ["--broker", broker, "--redis", f"redis://:{store['password']}@127.0.0.1:{store['port']}"]
    with subprocess.Popen([*LIFESIGNS, "assessor", "--data", station.folder / "other", *servers, *flags]) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_unit_that_nobody_covers_is_an_alarm_and_one_that_two_cover_is_assessed_once(station):
    def parts():
        return {part["name"]: part["state"] for part in station.get("/api/network")["parts"]}

    def alarms():
        return [(one["kind"], one["reason"]) for one in station.get("/api/alarms")]

    north, south = station.straps("n", "--unit", "north"), station.client("s", "south")

    with assessor(station, "--unit", "north") as first, station.frozen("assessor"):
        wait_for(lambda: "assessor-north" in parts() and "assessor" not in parts())
        north.wear(1)
        wait_for(lambda: station.shown("n-1"))
        south.wear("s-1")
        uncovered = ("system", "No assessor covers the unit south: its wearers are not being assessed")
        wait_for(lambda: uncovered in alarms())
        assert (parts()["unit south"], station.is_healthy()) == ("down", False)
        assert not station.shown("s-1")

        with assessor(station, "--unit", "north", "--unit", "south"):
            wait_for(lambda: parts().get("assessor-north_south") == "working" and station.is_healthy())
            wait_for(lambda: station.shown("s-1"))
            north.wear(1, hr=0, rr=0)
            wait_for(lambda: any(one["subject"] == "n-1" for one in station.get("/api/alarms")))
            kept = {b"lifesigns:assessor-north", b"lifesigns:assessor-north_south"}
            wait_for(lambda: all(station.redis().hexists(key, "n-1") for key in kept))
            assert not station.redis().hexists("lifesigns:assessor-north", "s-1")

            first.kill()
            north.wear(1, hr=0, rr=1)
            wait_for(lambda: station.shown("n-1").get("rr") == 1 and "assessor-north" not in parts())
            assert station.is_healthy()
    assessed = [row["t"] for row in station.archived("n-1", "assessments") if row["state"] != "black"]
    assert len(assessed) == len(set(assessed)) > 0
