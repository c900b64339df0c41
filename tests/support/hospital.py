"""Hospitals on loopback, built on other people's libraries."""

import asyncio
import contextlib
import shutil
import subprocess
import threading

import httpx
import pytest
from hl7.mllp import start_hl7_server

from tests.support import ROOT


class Hl7Receiver:
    """python-hl7's. `answer` gives a message's MSA-1, or None to hang up without a word."""

    def __init__(self, answer=lambda _message: "AA", port=0):
        self.answer, self.heard, self._port = answer, [], port
        self._ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()))

    def __enter__(self):
        self._thread.start()
        assert self._ready.wait(30)
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._done.set)
        self._thread.join()

    @property
    def ids(self):
        return [message["MSH.F10"] for message in self.heard]

    @property
    def text(self):
        return "".join(map(str, self.heard))

    async def _serve(self):
        self._loop, self._done = asyncio.get_running_loop(), asyncio.Event()
        server = await start_hl7_server(self._talk, "127.0.0.1", self._port, encoding="utf-8")
        self.address = f"mllp://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        self._ready.set()
        await self._done.wait()
        server.close()

    async def _talk(self, reader, writer):
        with (
            contextlib.suppress(asyncio.IncompleteReadError, asyncio.CancelledError, OSError),
            contextlib.closing(writer),
        ):
            while True:
                self.heard.append(message := await reader.readmessage())
                if not (code := self.answer(message)):
                    return
                ack = message.create_ack(code)
                if code not in ("AA", "CA"):
                    ack.segment("MSA").append("No such ward")
                writer.writemessage(ack)
                await writer.drain()


@contextlib.contextmanager
def fhir_server():
    """A client of Medplum's router."""
    if not shutil.which("node") or not (ROOT / "node_modules/@medplum/fhir-router").is_dir():
        pytest.skip("needs Node.js, and `npm ci` for an independent FHIR server")
    command = ["node", ROOT / "tests/support/fhir_server.mjs"]
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{int(process.stdout.readline())}", trust_env=False) as client,
    ):
        yield client
