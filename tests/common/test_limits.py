import socket
import threading

from fastapi import WebSocket
from websockets.sync.client import connect

from lifesigns.common import web
from lifesigns.common.access import Access, Person
from lifesigns.common.limits import READERS, STRANGERS, Limits


def test_ten_guesses_a_minute_from_each_address():
    limits = Limits()
    assert [limits.request("a", f"guess {n}", None, 5000) for n in range(12)] == [0] * 10 + [6, 6]
    assert limits.request("b", "another", None, 5000) == 0
    assert [limits.failed_sign_in("a", t) for t in (5003, 5006, 5006)] == [3, 0, 6]


def test_an_ended_session_is_no_guess_but_its_rate_is_limited():
    limits = Limits()
    waits = [limits.request("a", "revoked", None, 0) for _ in range(STRANGERS.at_once + 1)]
    assert waits == [0] * STRANGERS.at_once + [1]
    assert limits.failed_sign_in("a", 0) == 0


def test_a_medic_never_waits_and_a_reader_waits_only_for_itself():
    limits = Limits()
    for n in range(1000):
        limits.request("a", str(n), None, 0)

    def served(person):
        return sum(not limits.request("a", "valid", person, 0) for _ in range(3000))

    assert [served(Person(n, "", role)) for n, role in enumerate(("hospital", "viewer", "medic", "admin"))] == [
        READERS.at_once,
        READERS.at_once,
        3000,
        3000,
    ]


def test_a_mute_connection_is_closed_and_a_quiet_live_stream_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(web, "FIRST_REQUEST_S", 1)
    app = web.new_app("any", Access(tmp_path))

    @app.websocket("/echo")
    async def echo(stream: WebSocket):
        await stream.accept()
        await stream.send_text(await stream.receive_text())

    server, sockets = web.server_for(app, "127.0.0.1", 0)
    address = sockets[0].getsockname()
    threading.Thread(target=server.run, args=(sockets,), daemon=True).start()
    with (
        connect(f"ws://127.0.0.1:{address[1]}/echo", proxy=None, open_timeout=30) as stream,
        socket.create_connection(address, 30) as mute,
    ):
        assert mute.recv(1) == b""
        stream.send("still here")
        assert stream.recv(30) == "still here"
    server.should_exit = True
