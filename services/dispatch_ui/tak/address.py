"""Where the map is, and how each side proves itself."""

import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn
from urllib.parse import urlsplit

from ...common.errors import InputError

_FORM = "--tak takes tcp://HOST:PORT or tls://HOST:PORT"


@dataclass(frozen=True)
class TakAddress:
    host: str
    port: int
    tls: ssl.SSLContext | None = None


def tak_address(url: str | None, ca: Path | None, cert: Path | None, key: Path | None) -> TakAddress | None:
    try:
        parts = urlsplit((url or "").strip())
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        raise InputError(_FORM) from None
    if url and (parts.scheme not in ("tcp", "tls") or not host or not port or parts.username or parts.path[1:]):
        raise InputError(_FORM)
    if parts.scheme != "tls" and (ca or cert or key):
        raise InputError("--tak-ca, --tak-cert and --tak-key need --tak tls://HOST:PORT")
    if not port:
        return None
    return TakAddress(host, port, _tls(ca, cert, key) if parts.scheme == "tls" else None)


def _tls(ca: Path | None, cert: Path | None, key: Path | None) -> ssl.SSLContext:
    if key and not cert:
        raise InputError("--tak-key needs --tak-cert")
    try:
        context = ssl.create_default_context(cafile=ca)
    except OSError as error:
        raise InputError(f"--tak-ca: cannot read {ca} as PEM certificates ({error.strerror})") from None
    try:
        if cert:
            context.load_cert_chain(cert, key, _no_passphrase)
    except OSError as error:
        raise InputError(
            f"--tak-cert: cannot read {cert} as a PEM certificate with its key ({error.strerror})"
        ) from None
    return context


def _no_passphrase() -> NoReturn:
    raise InputError("the TAK key has a passphrase, which a station cannot ask for; save the key without one")
