"""Gathers the facts for `lifesigns status`: from the data folder, and from dispatch."""

import shutil
import ssl
from dataclasses import replace
from pathlib import Path

import httpx

from ..common import tls
from ..common.access import STATUS_SECRET, Access
from ..common.enrolment import is_running, read_note
from ..common.errors import InputError
from .diagnosis import Facts, Finding

_ASKED = ("problems", "network", "twins")
_PATIENCE_S = 5


def survey(data: Path, board: str | None = None) -> Facts:
    """With `board`, dispatch runs alone, and no supervisor holds the folder."""
    if not (data / "access.db").exists():
        return Facts(data, "", running=False, free_bytes=shutil.disk_usage(_nearest(data)).free)
    note = read_note(data)
    facts = Facts(data, board or note.board, bool(board) or is_running(data), shutil.disk_usage(data).free)
    try:
        return _ask(facts) if facts.running else facts
    except (httpx.InvalidURL, httpx.UnsupportedProtocol):
        raise InputError("--board takes an address such as https://127.0.0.1:8600") from None
    except (httpx.HTTPError, ValueError, KeyError) as error:
        return replace(facts, failure=_failure(facts, error))


def _ask(facts: Facts) -> Facts:
    encrypted = facts.board.lower().startswith("https:")
    with httpx.Client(
        base_url=facts.board,
        headers={"Authorization": f"Bearer {Access(facts.data).secret(STATUS_SECRET)}"},
        verify=tls.own_context(facts.data) if encrypted else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
        timeout=_PATIENCE_S,
        trust_env=False,
    ) as client:
        problems, network, twins = (client.get(f"/api/{what}").raise_for_status() for what in _ASKED)
        heard = network.json()
        facts = replace(
            facts, problems=problems.json(), parts=heard["parts"], gateways=heard["gateways"], twins=twins.json()
        )
        if not encrypted:
            return facts
        shown = twins.extensions["network_stream"].get_extra_info("ssl_object").getpeercert()
    named = {host.lower() for _, host in shown["subjectAltName"]}
    own = tls.own_hosts("localhost") if tls.is_loopback(client.base_url.host) else ()
    uncovered = sorted(host for host in own if ":" not in host and host not in named)
    return replace(facts, fingerprint=tls.authority(facts.data).fingerprint, uncovered=uncovered)


def _failure(facts: Facts, error: Exception) -> Finding:
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return Finding(
            f"The certificate at {facts.board} is not from this station's authority",
            "Another station has that address, or access.db was replaced: restart this one, and enrol gateways again",
        )
    if not isinstance(error, httpx.TransportError):
        return Finding(f"What answers at {facts.board} is not this station's board", "Check --data and the port")
    return Finding(
        f"Dispatch does not answer at {facts.board}: there is no board, and no alarm can sound",
        "Use a twin's board, or have people checked by hand. Restart the station if it is not back in a minute, with "
        f"--host 0.0.0.0 if the laptop's address has changed. The cause may be in {facts.data}/logs/dispatch.log",
    )


def _nearest(path: Path) -> Path:
    return next(folder for folder in (path.absolute(), *path.absolute().parents) if folder.exists())
