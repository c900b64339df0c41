import os
import shutil
import signal
import subprocess
import sys
import zipfile

from tests.support import ROOT, wait_for
from tests.support.station import free_port, http_client


def test_the_wheel_holds_every_file_and_runs_the_demo_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "services", source / "services", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    files = {
        f"lifesigns/{path.relative_to(source / 'services')}" for path in source.glob("services/**/*") if path.is_file()
    }
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert files - set(wheel.namelist()) == set()
        wheel.extractall(site)

    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k} | {
        "PYTHONPATH": str(site),
        "BROWSER": "true",
    }
    ports = [f"--{name}-port={free_port()}" for name in ("http", "archive", "mqtt")]
    command = [sys.executable, "-m", "lifesigns", "demo", *ports]
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True) as demo:
        try:
            with http_client(follow_redirects=True) as browser:
                board = browser.get(demo.stdout.readline().strip()).raise_for_status().url

                def subjects():
                    return browser.get(board.join("/api/subjects")).json()

                wait_for(lambda: len(rows := subjects()) >= 40 and any(row["alarm"] for row in rows))
                assert [row["exercise"] for row in subjects()] == [True] * 40
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0
