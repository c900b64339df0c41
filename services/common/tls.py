"""When a station encrypts, the certificate that it shows, and whom a client trusts."""

import contextlib
import functools
import ipaddress
import logging
import re
import socket
import ssl
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import ifaddr

from .access import Access
from .clock import steady
from .errors import InputError
from .folder import private_folder, write_private

if TYPE_CHECKING:  # a station on loopback never loads the library
    from .authority import Authority

log = logging.getLogger(__name__)

EVERYWHERE = ("0.0.0.0", "::")
_LOOK_EVERY_S = 3
_NO_CHECK_TIME = 0x200000  # OpenSSL's X509_V_FLAG_NO_CHECK_TIME, for which Python has no name
_DNS_NAME = re.compile(r"[a-z0-9_]([a-z0-9_.-]{0,251}[a-z0-9])?")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def authority(data: Path) -> "Authority":
    """Made when it is first asked for. It lies with the other secrets, so a restored backup is trusted as before."""
    from .authority import Authority

    return Authority.load(Access(data).secret("authority", lambda: Authority.new().dump()))


def pin(data: Path) -> str:
    """A short URL-safe text that identifies this station's authority."""
    return authority(data).pin


def client_context(host: str, port: int, pin: str) -> ssl.SSLContext:
    """Trusts the pinned authority alone. That signs for one station only, so the address may be any that reaches it."""
    try:
        return _pinned(pin)
    except ValueError:
        raise InputError(f"the pin in the URL of {host}:{port} is damaged; copy the whole URL again") from None


@functools.lru_cache(maxsize=32)
def _pinned(pin: str) -> ssl.SSLContext:
    from .authority import anchor

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.load_verify_locations(cadata=anchor(pin))
    context.verify_flags |= _NO_CHECK_TIME
    return context


def own_context(data: Path) -> ssl.SSLContext:
    """For one part of a station to call another."""
    return _pinned(pin(data))


def outside_context(ca: Path | None) -> ssl.SSLContext:
    """For somebody else's server, whose name is checked. Its dates are too, unless its authority was named."""
    try:
        context = ssl.create_default_context(cafile=ca)
    except OSError as error:
        cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"cannot use {ca} as the broker's CA file: {cause}") from None
    if ca:
        context.verify_flags |= _NO_CHECK_TIME
    return context


def own_hosts(host: str) -> frozenset[str]:
    """Every name and address by which this laptop may be asked for."""
    name = socket.gethostname().lower()
    found = {host.lower(), "localhost", "127.0.0.1", "::1", name, f"{name.partition('.')[0]}.local"}
    with contextlib.suppress(OSError):
        ips = (address.ip for adapter in ifaddr.get_adapters() for address in adapter.ips)
        found |= {ip if isinstance(ip, str) else ip[0] for ip in ips}
    return frozenset(one for one in found - {*EVERYWHERE} if ":" in one or _DNS_NAME.fullmatch(one))


def reachable_host(listening_on: str) -> str:
    """Where other machines reach this one. An address, since a field network may resolve no names."""
    if listening_on not in EVERYWHERE:
        return listening_on
    own = [one.ip for adapter in ifaddr.get_adapters() for one in adapter.ips if isinstance(one.ip, str)]
    outward = (ip for ip in own if not is_loopback(ip))
    return min(outward, key=lambda ip: ip.startswith("169.254."), default=socket.gethostname())


class Certificate:
    """One server's key and certificate in a private file, issued anew when the laptop's addresses change."""

    def __init__(self, data: Path, part: str, host: str, hosts: Callable[[str], frozenset[str]] = own_hosts) -> None:
        self.path = private_folder(data.resolve() / "run") / f"{part}.pem"
        self._authority, self._hosts = authority(data), functools.partial(hosts, host)
        self._covered: frozenset[str] = frozenset()
        self._look_at = 0.0
        try:
            self._issue(self._hosts())
        except OSError:  # a full disk must not prevent a restart, and the last certificate is still good
            if not self.path.exists():
                raise

    def renew(self, now: float | None = None) -> bool:
        """True if the file has changed. It is cheap to call often."""
        if (now := steady() if now is None else now) < self._look_at:
            return False
        self._look_at = now + _LOOK_EVERY_S
        if (hosts := self._hosts()) <= self._covered:
            return False
        try:
            self._issue(hosts)
        except OSError:  # a full disk: try again next time
            return False
        log.info("this laptop has a new address; %s now covers it", self.path.name)
        return True

    def _issue(self, hosts: frozenset[str]) -> None:
        write_private(self.path, self._authority.issue(sorted(hosts)))
        self._covered = hosts
