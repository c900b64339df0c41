"""A private PostgreSQL on a loopback port, with a database for each data folder."""

import functools
import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

from lifesigns.archive.database import open_database
from tests.support import DATABASES, SERVERS, wait_for
from tests.support.ports import free_port


def _program(name):
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    assert found, "PostgreSQL is not installed"
    return found


class Postgres:
    def __init__(self, user="lifesigns", password=None, port=None):
        self.port, password = port or free_port(), password or secrets.token_hex(12)
        self.url = f"postgresql://{user}:{password}@127.0.0.1:{self.port}"
        self._folder = Path(tempfile.mkdtemp(prefix="lifesigns-postgres-"))
        (self._folder / "password").write_text(password)
        options = {"cwd": self._folder}
        if os.geteuid() == 0:  # it refuses to run as root
            shutil.chown(self._folder, "nobody")
            options["user"] = "nobody"
        # A language's collation, as most servers have, so that nothing can lean on the order of bytes.
        language = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en-US"]
        make = [
            _program("initdb"),
            "--no-sync",
            "-U",
            user,
            "--pwfile=password",
            "-A",
            "scram-sha-256",
            *language,
            "db",
        ]
        subprocess.run(make, check=True, stdout=subprocess.DEVNULL, **options)
        command = [_program("postgres"), "-D", "db", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-N", "300"]
        with (self._folder / "log").open("w") as log:
            self._process = subprocess.Popen([*command, "-F"], stderr=log, **options)
        ready = [_program("pg_isready"), "-q", "-h", "127.0.0.1", "-p", str(self.port)]
        wait_for(lambda: self._process.poll() is not None or subprocess.run(ready).returncode == 0)
        assert self._process.poll() is None, (self._folder / "log").read_text()

    def create(self, name):
        import psycopg

        with psycopg.connect(f"{self.url}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{self.url}/{name}"

    def close(self):
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait(60)
        shutil.rmtree(self._folder)


_shared = functools.cache(Postgres)


def database_for(data):
    """The URL of this data folder's database; None when the tests run on SQLite."""
    if SERVERS and str(data) not in DATABASES:
        DATABASES[str(data)] = _shared().create(f"archive_{len(DATABASES)}")
    return DATABASES.get(str(data))


def open_archive(data):
    return open_database(database_for(data), data)


def close_shared():
    if _shared.cache_info().currsize:
        _shared().close()
