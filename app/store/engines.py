"""Connecting to SQLite and PostgreSQL."""

import sqlite3
import time
from pathlib import Path

from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from app.errors import InvalidInput

LOCK_WAIT_S = 30  # for another writer to finish
# Without these, a server that has vanished would hold a connection for many minutes.
_POSTGRESQL_DEFAULTS = {
    "connect_timeout": "5",
    "tcp_user_timeout": "30000",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "application_name": "rpss",
    "client_encoding": "utf8",
}


def open_engine(database_url: str) -> Engine:
    try:
        url = make_url(database_url)
    except (ArgumentError, ValueError):
        url = URL.create("unknown")
    if url.get_backend_name() in ("postgresql", "postgres"):
        url = url.set(drivername="postgresql+psycopg", query={**_POSTGRESQL_DEFAULTS, **url.query})
        # Behind a pooler such as PgBouncer, each transaction may get another of the server's
        # sessions. So nothing may outlast one, and prepared statements would.
        unprepared = {"prepare_threshold": None}
        return create_engine(url, connect_args=unprepared, pool_pre_ping=True, hide_parameters=True)
    if url.get_backend_name() == "sqlite" and url.database and url.database != ":memory:":
        return _sqlite_engine(Path(url.database).expanduser().absolute())
    raise InvalidInput(
        "RPSS_DATABASE_URL must look like sqlite:///path/to/rpss.db or "
        "postgresql://user:password@host/database."
    )


def describe(engine: Engine) -> str:
    """Which database this is, without its secrets."""
    url = engine.url
    if engine.dialect.name == "sqlite":
        return str(url.database)
    return str(URL.create("postgresql", host=url.host, port=url.port, database=url.database))


def _sqlite_engine(path: Path) -> Engine:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidInput(
            f"Cannot make the database's folder {path.parent}: {error.strerror}. "
            "Set RPSS_DATABASE_URL to another place."
        ) from None
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        # The driver must not begin transactions itself: it would leave out reads and DDL.
        connect_args={"timeout": LOCK_WAIT_S, "isolation_level": None},
        hide_parameters=True,
    )
    event.listen(engine, "connect", _set_up_sqlite)
    return engine


def _set_up_sqlite(connection: sqlite3.Connection, _: object) -> None:
    deadline = time.monotonic() + LOCK_WAIT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Two processes that open a new file collide here, and SQLite does not wait by itself.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute(f"PRAGMA journal_size_limit = {64 << 20}")
