"""docker-compose.yml with no container engine: its own commands, settings and health checks, as plain processes."""

import contextlib
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from lifesigns.common import tls
from tests.support import ROOT, json_lines, run, wait_for
from tests.support.ports import free_port
from tests.support.postgres import Postgres
from tests.support.station import assessed_as, http_client, packet

pytestmark = pytest.mark.deployment


def config(env_file):
    command = ["docker-compose", "--file", ROOT / "docker-compose.yml", "--env-file", env_file, "config"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture
def services(tmp_path):
    (tmp_path / ".env").write_bytes(subprocess.check_output([ROOT / "infra/new-env", "localhost"]))
    done = config(tmp_path / ".env")
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)["services"]


def test_every_service_is_watched_and_kept_and_no_password_has_a_default(services, tmp_path):
    for service in services.values():
        assert service["healthcheck"]["test"]
        assert service["volumes"]
        assert service["restart"] == "unless-stopped"
    assert {name for name, service in services.items() if "ports" in service} == {"broker", "dispatch", "archive"}
    lines = (tmp_path / ".env").read_text().splitlines()
    for line in lines:
        (tmp_path / "lacking").write_text("\n".join(other for other in lines if other != line))
        done = config(tmp_path / "lacking")
        assert (done.returncode != 0, "infra/new-env" in done.stderr) == (True, True), line.partition("=")[0]


class Plain:
    """What an engine would do. Only addresses, ports and paths are changed, to loopback and a folder of the test's."""

    def __init__(self, services, folder, stack):
        self.ports = {port: free_port() for port in (1883, 1884, 5432, 6379, 8600, 8601)}
        self.data, self.processes = folder / "data", {}
        self._services, self._folder, self._stack = services, folder, stack

    def start(self, name):
        command, environment = self._here(self._services[name].get("command", [])), self.environment(name)
        if name == "database":  # its image's entry point does this
            database = Postgres(environment["POSTGRES_USER"], environment["POSTGRES_PASSWORD"], self.ports[5432])
            self._stack.callback(database.close)
            database.create(environment["POSTGRES_DB"])
            return
        log = self._stack.enter_context((self._folder / f"{name}.log").open("a"))
        process = subprocess.Popen(command, env=environment, cwd=self._folder, stdout=log, stderr=log)
        self.processes[name] = self._stack.enter_context(process)
        self._stack.callback(process.terminate)

    def is_healthy(self, name):
        kind, *check = self._here(self._services[name]["healthcheck"]["test"])
        check = ["sh", "-c", *check] if kind == "CMD-SHELL" else check
        return subprocess.run(check, env=self.environment(name), capture_output=True).returncode == 0

    def environment(self, name):
        own = self._services[name]["environment"]
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        return os.environ | {"PATH": path} | dict(zip(own, self._here(own.values()), strict=True))

    def _here(self, words):
        hosts = rf"0\.0\.0\.0|(?<=[@/])({'|'.join(self._services)})(?=:\d)"
        ports = rf"\b({'|'.join(map(str, self.ports))})\b"
        words = [re.sub(ports, lambda found: str(self.ports[int(found[0])]), word) for word in words]
        words = [re.sub(hosts, "127.0.0.1", word).replace("$$", "$") for word in words]
        return [one.replace("/var/lib/lifesigns", str(self.data)).replace("/opt/lifesigns", str(ROOT)) for one in words]


def test_its_commands_make_a_station_that_alarms_archives_and_notices_a_dead_part(services, tmp_path):
    with contextlib.ExitStack() as stack:
        plain = Plain(services, tmp_path, stack)
        for name in sorted(services, key=lambda name: len(services[name].get("depends_on", ()))):
            plain.start(name)
        for name in services:
            wait_for(lambda: plain.is_healthy(name))  # noqa: B023

        token = run("token", "Medic", "--role", "medic", "--data", plain.data).stdout.strip()
        headers, trust = {"Authorization": f"Bearer {token}"}, tls.own_context(plain.data)
        http = stack.enter_context(http_client(headers=headers, verify=trust))
        board, archive = (f"https://127.0.0.1:{plain.ports[port]}" for port in (8600, 8601))
        wait_for(lambda: http.get(f"{board}/healthz").status_code == 200)

        url = run("enroll", "alpha", "--data", plain.data).stdout.strip()
        assert re.fullmatch(rf"mqtts://alpha:\w+@localhost:{plain.ports[1883]}\?pin=.+", url)
        (tmp_path / "arrest.bin").write_bytes(packet(hr=0, rr=0) * 2)
        send = ("gateway", tmp_path / "arrest.bin", "--to", url, "--data", tmp_path / "gateway")
        assert run(*send).returncode == 0
        assert [one["hr"] for one in json_lines(http.get(f"{archive}/api/subjects/alpha-1/readings").text)] == [0, 0]
        wait_for(lambda: [assessed_as(one) for one in http.get(f"{board}/api/subjects").json()] == ["red"])
        assert http.get(f"{board}/api/archive/subjects").status_code == 200, "dispatch must reach the archive"

        assert run("access", "revoke", "--gateway", "alpha", "--data", plain.data).returncode == 0
        wait_for(lambda: "refused the gateway" in run(*send).stderr)
        plain.processes["assessor"].send_signal(signal.SIGKILL)
        plain.processes["assessor"].wait()
        assert not plain.is_healthy("assessor")
    assert not [log.name for log in tmp_path.glob("*.log") if "Traceback" in log.read_text()]
