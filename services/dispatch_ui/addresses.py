"""Where a phone can reach this station."""

import ipaddress

import ifaddr


def phone_hosts(listening_on: str, board_host: str) -> list[str]:
    """The likeliest first, and none when no other device can connect. `board_host` is in the board's own address."""
    if not _is_loopback(board_host):
        return [board_host]
    if listening_on not in ("0.0.0.0", "::"):
        return [] if _is_loopback(listening_on) else [listening_on]
    own = [entry.ip for adapter in ifaddr.get_adapters() for entry in adapter.ips if isinstance(entry.ip, str)]
    return sorted((host for host in own if not _is_loopback(host)), key=lambda host: host.startswith("169.254."))


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower().rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified
