"""The systemd units, Mosquitto's permissions and the offline bundle."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from lifesigns.common.enrolment import gateway_permissions
from tests.support import ROOT, json_lines, run


def test_mosquitto_allows_a_gateway_what_the_embedded_broker_does():
    acl = (ROOT / "infra/mosquitto/acl").read_text()
    allowed = tuple(re.findall(rf"^pattern {verb} (.+)", acl, re.MULTILINE) for verb in ("write", "read"))
    assert allowed == gateway_permissions("%u")


@pytest.mark.deployment
@pytest.mark.parametrize("name", ["lifesigns@up", "lifesigns-assessor@north", "lifesigns-gateway@alpha"])
def test_systemd_accepts_each_unit_and_lifesigns_its_command(name, tmp_path):
    template, _, instance = name.partition("@")
    unit = (ROOT / f"infra/systemd/{template}@.service").read_text()
    path = tmp_path / f"{name}.service"
    path.write_text(unit.replace("/opt/lifesigns/bin", str(Path(sys.executable).parent)))
    done = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, text=True)
    assert (done.returncode, name in done.stderr) == (0, False), done.stderr
    _, *arguments = shlex.split(re.search(r"^ExecStart=(.+)", unit, re.MULTILINE)[1].replace("%i", instance))
    assert run(*arguments, "--help").returncode == 0


@pytest.mark.deployment
def test_the_bundle_installs_from_its_own_wheels_alone(tmp_path):
    subprocess.run([ROOT / "infra/bundle", sys.executable, tmp_path], check=True)
    subprocess.run(["tar", "-xzf", "lifesigns-bundle.tar.gz"], cwd=tmp_path, check=True)
    install, home = [tmp_path / "lifesigns-bundle/install", tmp_path / "home"], tmp_path / "home"
    environment = {"PATH": os.defpath, "PYTHON": os.path.realpath(sys.executable)}
    subprocess.run(install, env=environment, check=True)
    subprocess.run([home / "bin/python", "-m", "pip", "check"], env=environment, check=True)
    decoded = subprocess.check_output([home / "bin/lifesigns", "decode", home / "examples/collapse.hex"], text=True)
    assert json_lines(decoded)

    (tmp_path / "lifesigns-bundle/made-for").write_text("Linux vax Python 3.11\n")
    refused = subprocess.run(install, env=environment, capture_output=True, text=True)
    assert (refused.returncode, "this bundle is for Linux vax" in refused.stderr) == (1, True)
