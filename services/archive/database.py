"""Opens the database and brings it up to date."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, Table, TypeDecorator, create_engine, event
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DataError, DBAPIError, IntegrityError, StatementError

from ..common.errors import InputError
from ..common.folder import ELSEWHERE, private_folder, write_private


def open_database(url: str | None, data: Path) -> Engine:
    """Without a URL, SQLite in the data folder."""
    path = private_folder(data) / "archive.db"
    if url is None and not path.exists():
        path.touch(mode=0o600)
    try:
        engine = create_engine(
            url or URL.create("sqlite", database=str(path)), hide_parameters=True, pool_pre_ping=True
        )
    except (ArgumentError, ValueError):
        raise InputError("a database's URL has the form sqlite:///FILE or postgresql://USER:SECRET@HOST/NAME") from None
    except ImportError as error:
        raise InputError(f"this database needs the Python package {error.name}") from None
    if engine.dialect.name == "sqlite":
        event.listen(engine, "connect", _tune_sqlite)
        event.listen(engine, "begin", _begin_sqlite)
    try:
        _migrate(engine)
    except DBAPIError as error:
        raise InputError(f"cannot open the archive at {engine.url}: {cause(error)}") from None
    except CommandError:
        raise InputError(f"the archive at {engine.url} was written by a newer lifesigns; upgrade this one") from None
    return engine


def note_whereabouts(engine: Engine, data: Path) -> None:
    file = engine.url.database if engine.dialect.name == "sqlite" else None
    if file and Path(file).resolve() == (data / "archive.db").resolve():
        (data / ELSEWHERE).unlink(missing_ok=True)
    elif not (data / ELSEWHERE).exists():
        write_private(data / ELSEWHERE, "The archive is in the database that --database names.\n")


def writer(engine: Engine) -> Engine:
    """For transactions that write. SQLite must take its lock first, or one that began by reading could not wait."""
    return engine.execution_options(writes=True)


def insert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def insert_new(connection: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Those that are not there yet. SQLAlchemy's own binding costs more than SQLite's insert, so it is done here."""
    if connection.dialect.name != "sqlite":
        connection.execute(insert(connection, table).on_conflict_do_nothing(), rows)
        return
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    for name, values in columns.items():
        if isinstance(kind := table.c[name].type, TypeDecorator):
            stored = {value: kind.process_bind_param(value, connection.dialect) for value in set(values)}
            values[:] = map(stored.__getitem__, values)
    names, places = ", ".join(f'"{name}"' for name in columns), ", ".join("?" * len(columns))
    sql = f"INSERT INTO {table.name} ({names}) VALUES ({places}) ON CONFLICT DO NOTHING"
    connection.exec_driver_sql(sql, list(zip(*columns.values(), strict=True)))


def number_in(connection: Connection, dictionary: Table, text: str) -> int:
    """It is added if it is new. In plain SQL, since a whole brigade can be new within one second."""
    mark = "?" if connection.dialect.name == "sqlite" else "%s"
    find = f"SELECT id FROM {dictionary.name} WHERE text = {mark}"
    add = f"INSERT INTO {dictionary.name} (text) VALUES ({mark}) ON CONFLICT DO NOTHING RETURNING id"
    numbers = (connection.exec_driver_sql(sql, (text,)).scalar() for sql in (find, add, find))
    return int(next(number for number in numbers if number is not None))


def cause(error: Exception) -> str:
    return str(error.orig if isinstance(error, StatementError) else error).partition("\n")[0]


def is_refusal(error: BaseException | None) -> bool:
    """The fault is in the values, so storing them would fail again however long one waited."""
    if isinstance(error, DBAPIError):
        over_a_limit = str(getattr(error.orig, "sqlstate", "")).startswith("54")  # PostgreSQL's, such as a key's size
        return over_a_limit or isinstance(error, DataError | IntegrityError)
    if isinstance(error, StatementError):
        return is_refusal(error.orig)
    return isinstance(error, ValueError | OverflowError | RecursionError)


def _migrate(engine: Engine) -> None:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    with writer(engine).begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _tune_sqlite(connection: Any, _record: Any) -> None:
    connection.isolation_level = None  # we begin transactions ourselves, so that migrations are inside one
    connection.execute("PRAGMA busy_timeout = 5000")
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA wal_autocheckpoint = 10000")  # pages; each subject's latest rows have one to themselves
    connection.execute("PRAGMA synchronous = FULL")  # a receipt promises that a power cut loses nothing


def _begin_sqlite(connection: Connection) -> None:
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")
