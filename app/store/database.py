"""The store, and its two kinds of transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from sqlalchemy import Connection, select
from sqlalchemy.exc import DBAPIError, TimeoutError

from app.errors import DatabaseUnavailable
from app.store import migrations, tables
from app.store.engines import LOCK_WAIT_S, describe, open_engine

_MIGRATING = Lock()  # Alembic keeps its context in globals


class Store:
    """A database, migrated on first use. This package's functions take its connections.

    with store.writing() as db:
        save_network(db, network)
    """

    def __init__(self, database_url: str) -> None:
        self.engine = open_engine(database_url)
        self.name = describe(self.engine)
        self._sqlite = self.engine.dialect.name == "sqlite"
        self._migrated = False

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent view of the data, which waits for no writer."""
        with self._connection() as db, db.begin():
            db.exec_driver_sql(
                "BEGIN" if self._sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            )
            yield db

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A change that is stored whole and durably, or not at all. Writers take turns."""
        with self._connection() as db, self._write_transaction(db):
            if not self._sqlite:
                db.exec_driver_sql(f"SET LOCAL lock_timeout = '{LOCK_WAIT_S}s'")
                db.execute(select(tables.meta.c.database_id).with_for_update())
            yield db

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        driver = self.engine.dialect.loaded_dbapi
        try:
            with self.engine.connect() as db:
                self._migrate(db)
                yield db
        except (DBAPIError, driver.Error, TimeoutError) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            if self._migrated and isinstance(cause, driver.IntegrityError | driver.DataError):
                raise  # a fault of ours, which trying again will not cure
            reason = str(cause).strip().partition("\n")[0]
            raise DatabaseUnavailable(f"Cannot use the database {self.name}: {reason}.") from error

    @contextmanager
    def _write_transaction(self, db: Connection) -> Iterator[None]:
        with db.begin():
            if self._sqlite:
                db.exec_driver_sql("BEGIN IMMEDIATE")
            yield

    def _migrate(self, db: Connection) -> None:
        if self._migrated:
            return
        with db.begin():
            current = migrations.is_current(db)
        if not current:
            with _MIGRATING, self._write_transaction(db):
                migrations.upgrade(db)
        self._migrated = True
