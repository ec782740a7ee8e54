"""Connections and transactions, alike on SQLite and PostgreSQL."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from fmea.errors import FmeaError, UnavailableError

# How long a write waits for its turn. The longest bulk write stays well below it.
LOCK_SECONDS = 60
_POOL_SECONDS = 10

_POSTGRESQL_OPTIONS = {
    "application_name": "fmea-service",
    "client_encoding": "utf8",
    # A server that has gone silent must fail a call within seconds, not within TCP's minutes.
    "connect_timeout": "2",
    "keepalives_idle": "2",
    "keepalives_interval": "1",
    "tcp_user_timeout": "5000",
}
_OUTAGES = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.TimeoutError,
    psycopg.OperationalError,
    sqlite3.OperationalError,
)

_log = logging.getLogger(__name__)


class SetupError(FmeaError):
    """The database cannot be used as it is set up; an operator has to step in."""


class Database:
    """A pool of connections. A database that cannot be reached raises UnavailableError."""

    def __init__(self, url: str, *, pool_size: int = 10) -> None:
        self.url = _checked_url(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = _engine(self.url, pool_size)
        self._writer = threading.Lock()

    @property
    def location(self) -> str:
        """Where the data is, with no secret in it."""
        if self.is_sqlite:
            return str(self.url.database)
        url = self.url
        return str(URL.create("postgresql", url.username, None, url.host, url.port, url.database))

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A transaction that sees one unchanging state."""
        with self.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(
                    isolation_level="REPEATABLE READ", postgresql_readonly=True
                )
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that has committed once the block is left, or else stored nothing."""
        with self._turn_to_write(), self.connect() as connection:
            if self.is_sqlite:
                # A deferred transaction that turns into a write fails at once if another is open.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s'")
            yield connection
            connection.commit()

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """A connection for work that manages its own transaction."""
        try:
            with self.engine.connect() as connection:
                yield connection
        except _OUTAGES as error:
            cause = getattr(error, "orig", error)
            _log.warning("the database is unavailable", extra={"fields": {"cause": str(cause)}})
            raise UnavailableError("the database is unavailable; send the call again") from cause

    def close(self) -> None:
        self.engine.dispose()

    def _turn_to_write(self) -> AbstractContextManager[object]:
        # SQLite's own wait polls, so it starves some threads, each holding a pooled connection.
        return self._writer if self.is_sqlite else nullcontext()


def _checked_url(text: str) -> URL:
    allowed = "FMEA_DATABASE_URL must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME"
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise SetupError(allowed) from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg", query={**_POSTGRESQL_OPTIONS, **url.query})
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        raise SetupError(allowed)
    return url.set(database=str(Path(url.database or "").expanduser().resolve()))


def _engine(url: URL, pool_size: int) -> Engine:
    # Parameters hold users' text and key hashes, which must not reach a log through an error.
    options: dict[str, Any] = {
        "pool_size": pool_size,
        "pool_timeout": _POOL_SECONDS,
        "hide_parameters": True,
    }
    if url.get_backend_name() == "postgresql":
        return create_engine(url, max_overflow=0, pool_pre_ping=True, **options)
    arguments = {"timeout": LOCK_SECONDS, "isolation_level": None}
    engine = create_engine(url, max_overflow=-1, connect_args=arguments, **options)
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA cache_size = -16000")
    connection.execute("PRAGMA journal_size_limit = 67108864")
