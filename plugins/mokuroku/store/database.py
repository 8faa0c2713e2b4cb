"""Connections, transactions and locks, on SQLite or PostgreSQL."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from filelock import FileLock
from sqlalchemy.exc import ArgumentError, DBAPIError, PendingRollbackError

from mokuroku.errors import NoStoreError, StoreError
from mokuroku.store import lock_files, postgresql, schema

SETTLING = "settle"
"""Held while changes take effect, so that the sequence is committed in order."""

_WAIT_SECONDS = 6 * 3600
_SQLITE_PRAGMAS = (
    "page_size = 8192",  # for a new file. Larger pages help a backfill, but make scattered changes dearer.
    "journal_mode = WAL",
    "synchronous = FULL",
    "cache_size = -20000",
    "journal_size_limit = 67108864",
)


def now() -> datetime:
    """The store keeps times in UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def _sqlite(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, connect_args={"timeout": _WAIT_SECONDS, "isolation_level": None})

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        # A writer takes its lock at once. One that upgraded later could fail instead of waiting.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.info.get("writes") else "BEGIN")

    @sa.event.listens_for(engine, "connect")
    def connect(connection: Any, _: object) -> None:
        # Two processes that switch a new file to WAL together get an error, not a wait.
        with FileLock(f"{url.database}.opening.lock"):
            for pragma in _SQLITE_PRAGMAS:
                connection.execute(f"PRAGMA {pragma}")

    return engine


def _cause(error: DBAPIError) -> str:
    return str(error.orig).strip().partition("\n")[0]


class _Held(threading.local):
    """The connections that hold this thread's PostgreSQL locks."""

    def __init__(self) -> None:
        self.connections: list[sa.Connection] = []


class Store:
    def __init__(self, url: str | Path, carry_over: Callable[[sa.Connection], None], *, create: bool = True) -> None:
        """`carry_over` ends a migration from format 0001, for which it needs the settings."""
        try:
            self.url = sa.URL.create("sqlite", database=str(url)) if isinstance(url, Path) else sa.make_url(url)
        except (ArgumentError, ValueError):
            raise StoreError("the store's URL is not of the form postgresql://user@host/database") from None
        self._place = f"the store at {self.url.set(query={}).render_as_string()}"
        self._held = _Held()
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.path = Path(self.url.database or "")
            if not (create or self.path.exists()):
                raise NoStoreError
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._engine = _sqlite(self.url)
        elif self.url.get_backend_name() in ("postgres", "postgresql"):
            self._engine = postgresql.engine_for(self.url, self._place)
        else:
            raise StoreError(f"the store is SQLite or PostgreSQL, not {self.url.get_backend_name()}")
        self._enclosing: sa.Connection | None = None
        if not (create or self._revision()):
            self.close()
            raise NoStoreError
        self._migrate(carry_over)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _connection(self, *, writes: bool) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection:
                connection.info["writes"] = writes
                if not (writes or self.is_sqlite):
                    connection.execution_options(isolation_level="REPEATABLE READ")
                yield connection
        except DBAPIError as error:
            raise StoreError(f"{self._place} failed: {_cause(error)}") from error

    @contextmanager
    def _transaction(self, *, writes: bool) -> Iterator[sa.Connection]:
        if self._enclosing:
            with self._enclosing.begin_nested():
                yield self._enclosing
        else:
            with self._connection(writes=writes) as connection, connection.begin():
                yield connection

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """One consistent view, which blocks no writer."""
        with self._transaction(writes=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        with self._transaction(writes=True) as connection:
            yield connection
            self.confirm_locks()

    @contextmanager
    def as_one(self) -> Iterator[sa.Connection]:
        """Everything done to the store inside this block is one transaction, and takes no further lock."""
        with self.lock(SETTLING), self.writing() as connection:
            outer, self._enclosing = self._enclosing, connection
            try:
                yield connection
            finally:
                self._enclosing = outer

    @contextmanager
    def rehearsal(self) -> Iterator[None]:
        """Everything done to the store inside this block is undone at its end."""
        with self.as_one() as connection:
            yield
            connection.rollback()

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Waits for a lock among all users of this store. It dies with its process, so none is ever stale."""
        key = sha256(name.encode()).digest()[:8]
        if self._enclosing:
            yield
        elif self.is_sqlite:
            with lock_files.locked(self.path.with_name("locks") / f"{key.hex()}.lock"):
                yield
        else:
            with self._connection(writes=True) as connection, connection.begin():
                postgresql.take_lock(connection, key)
                self._held.connections.append(connection)
                try:
                    yield
                finally:
                    self._held.connections.remove(connection)

    def confirm_locks(self) -> None:
        """Before a step that needs them. A lock ends unannounced if a server or a pooler closes its connection."""
        for connection in self._held.connections:
            try:
                connection.exec_driver_sql("SELECT 1")
            except (DBAPIError, PendingRollbackError) as error:
                cause = _cause(error) if isinstance(error, DBAPIError) else "closed earlier"
                raise StoreError(
                    f"{self._place} closed the connection that held a lock: {cause}. Run the command again"
                ) from error

    def _revision(self) -> str | None:
        with self.reading() as connection:
            if not sa.inspect(connection).has_table("alembic_version"):
                return None
            revision: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
            return revision

    def _migrate(self, carry_over: Callable[[sa.Connection], None]) -> None:
        if self._revision() == schema.REVISION:
            return
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        from mokuroku.store import aliases

        config = Config()
        config.set_main_option("script_location", "mokuroku.store:migrations")
        # One transaction: a migration that is interrupted leaves the store as it was.
        with self.lock("migrate"), self.lock(SETTLING), self.writing() as connection:
            config.attributes["connection"] = connection
            try:
                command.upgrade(config, "head")
            except CommandError:
                raise StoreError("the store was written by a later mokuroku or another program; upgrade") from None
            if sa.inspect(connection).has_table("changes_0001"):
                carry_over(connection)
            aliases.refill(connection, books=False)
        if self.is_sqlite:
            lock_files.sweep(self.path.with_name("locks"))
