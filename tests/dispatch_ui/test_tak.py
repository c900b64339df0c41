import asyncio
import shutil
import ssl
import subprocess
from datetime import datetime
from types import SimpleNamespace
from xml.etree.ElementTree import fromstring

import pytest

from lifesigns.common.assessment import Assessment, Update
from lifesigns.common.clock import steady
from lifesigns.common.errors import InputError
from lifesigns.common.grid import Point
from lifesigns.common.nine_line import Fix
from lifesigns.common.reading import Reading
from lifesigns.common.rules.loader import load_rules
from lifesigns.dispatch_ui.picture import SILENT_AFTER_S, Picture
from lifesigns.dispatch_ui.tak import cot
from lifesigns.dispatch_ui.tak.address import tak_address
from lifesigns.dispatch_ui.tak.feed import TakFeed


def pictured(state, now):
    judged = Assessment(subject="a1", t=0, state=state, reasons=(), rule_set="r", rule_version="1")
    reading, picture = Reading(subject="a1", t=0, lat=51, lon=-1, exercise=True), Picture(lambda _: load_rules())
    picture.apply(Update(assessment=judged, reading=reading, unit="u", gateway="g", age_s=0, at=0), now)
    return picture


def test_a_state_goes_stale_when_the_board_would_stop_believing_it():
    def marker(picture, now):
        picture.find_silences(now)
        row = picture.describe("a1", now) | {"name": 'Zoë <&"\x01'}
        return fromstring(cot.position("s", row, Fix(Point(51, -1), now), now))

    calm = marker(pictured("green", 0), 10)
    assert datetime.fromisoformat(calm.get("stale")).timestamp() == SILENT_AFTER_S
    assert (calm.find("detail/contact").get("callsign"), calm.get("opex")[0]) == ('EXERCISE Zoë <&"  NORMAL', "e")
    assert marker(pictured("red", 0), 40).find("detail/contact").get("callsign").endswith("NO SIGNAL, was CRITICAL")


def test_addresses(tmp_path):
    assert tak_address(None, None, None, None) is None
    for url in ("udp://127.0.0.1:1", "tcp://127.0.0.1", "127.0.0.1:1", "tls://:1", "tcp://127.0.0.1:x"):
        with pytest.raises(InputError, match="--tak takes"):
            tak_address(url, None, None, None)
    for url, cause in (("tcp://127.0.0.1:1", "need --tak tls"), ("tls://127.0.0.1:1", "cannot read")):
        with pytest.raises(InputError, match=cause):
            tak_address(url, tmp_path / "none.pem", None, None)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_tls_proves_both_sides(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    making = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=tak -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(["openssl", *making.split(), "-out", cert, "-keyout", key], check=True, capture_output=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=cert)
    context.load_cert_chain(cert, key)
    context.verify_mode = ssl.CERT_REQUIRED

    async def outcome(*files):
        heard, picture = [], pictured("red", steady())

        async def hear(reader, writer):
            heard.append((await reader.readuntil(b"</event>")).decode())
            writer.close()

        screens = SimpleNamespace(is_shown=bool, row=lambda one, now: picture.describe(one, now) | {"name": one})
        requests = SimpleNamespace(requests={})
        desk = SimpleNamespace(troubles=[], picture=picture, screens=screens, evacuations=requests)
        async with await asyncio.start_server(hear, "127.0.0.1", 0, ssl=context) as server, asyncio.timeout(30):
            feed = TakFeed(tak_address(f"tls://127.0.0.1:{server.sockets[0].getsockname()[1]}", *files), desk, "s")
            running = asyncio.create_task(feed.run())
            while not (found := heard or list(desk.troubles[0]().values())):
                await asyncio.sleep(0.01)
            running.cancel()
        return found[0]

    assert "a1 CRITICAL" in asyncio.run(outcome(cert, cert, key))
    assert "certificate is not trusted" in asyncio.run(outcome(None, cert, key))
    assert "not being updated" in asyncio.run(outcome(cert, None, None))
