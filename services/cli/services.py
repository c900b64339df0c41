"""One service alone, for `lifesigns up`, compose, systemd or another laptop."""

from ..common.bus import BrokerAddress
from ..common.rules.loader import DEFAULT, load_rules
from .options import DEFAULT_DATA, ArchivePort, Broker, Data, Database, Host, HttpPort, Redis, Rules
from .terminal import run_until_stopped


def assessor(broker: Broker, redis: Redis, data: Data = DEFAULT_DATA, rules: Rules = DEFAULT) -> None:
    """Give each wearer a health state."""
    from ..assessor.service import run_assessor

    run_assessor(BrokerAddress.parse(broker), redis, data, load_rules(rules), run_until_stopped())


def archive(
    broker: Broker,
    database: Database = None,
    data: Data = DEFAULT_DATA,
    host: Host = "127.0.0.1",
    archive_port: ArchivePort = 8601,
) -> None:
    """Store everything, and serve it."""
    from ..archive.service import run_archive

    run_archive(BrokerAddress.parse(broker), database or None, data, host, archive_port, run_until_stopped())


def dispatch(
    broker: Broker, redis: Redis, data: Data = DEFAULT_DATA, host: Host = "127.0.0.1", http_port: HttpPort = 8600
) -> None:
    """Serve the board."""
    from ..dispatch_ui.service import run_dispatch

    run_dispatch(BrokerAddress.parse(broker), redis, data, host, http_port, run_until_stopped())
