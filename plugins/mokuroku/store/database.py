"""Opens and migrates the store, and provides its transactions and locks on SQLite and PostgreSQL alike."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, DBAPIError, PendingRollbackError

from mokuroku.errors import NoStoreError, StoreError
from mokuroku.store import postgresql, schema, sqlite

RESOLVE_LOCK = "settle"
"""Names the lock under which changes are applied, so that sequence numbers are committed in order."""

_VERSION = sa.Table("alembic_version", sa.MetaData(), sa.Column("version_num", sa.String(32), primary_key=True))
"""The table in which Alembic keeps the id of the last migration."""

_lock_connections: ContextVar[tuple[sa.Connection, ...]] = ContextVar("lock_connections", default=())
"""The connections that own the current PostgreSQL locks. A thread shares them if it runs in a copy of the context."""


def now() -> datetime:
    """Return the current time as the store keeps times: in UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


def _first_line(error: DBAPIError) -> str:
    return str(error.orig).strip().partition("\n")[0]


class Store:
    """Gives access to an open database that has been migrated to the current schema."""

    def __init__(self, url: str | Path, carry_over: Callable[[sa.Connection], None], *, create: bool = True) -> None:
        """Open the database at a URL, or the SQLite file at a path.

        `carry_over` converts the data that migrations set aside. The caller supplies it, as it needs the settings.
        """
        try:
            self.url = sa.URL.create("sqlite", database=str(url)) if isinstance(url, Path) else sa.make_url(url)
        except (ArgumentError, ValueError):
            raise StoreError("the store's URL is not of the form postgresql://user@host/database") from None
        self._description = f"the store at {self.url.set(query={}).render_as_string()}"
        self._outer_transaction: sa.Connection | None = None
        backend = self.url.get_backend_name()
        self.is_sqlite = backend == "sqlite"
        if self.is_sqlite:
            self.path = Path(self.url.database or "")
            if not create and not self.path.exists():
                raise NoStoreError
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._engine = sqlite.create_engine(self.url)
        elif backend in ("postgres", "postgresql"):
            self._engine = postgresql.create_engine(self.url, self._description)
        else:
            raise StoreError(f"the store is SQLite or PostgreSQL, not {backend}")
        revision = self._schema_revision()
        if not create and not revision:
            self.close()
            raise NoStoreError
        if not revision:
            self._create_tables()
        elif revision != schema.REVISION:
            self._migrate(carry_over)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _connection(self, *, writes: bool) -> Iterator[sa.Connection]:
        """Open a connection, and report any database failure in the block as a `StoreError`."""
        try:
            with self._engine.connect() as connection:
                connection.info["writes"] = writes
                if not writes and not self.is_sqlite:
                    connection.execution_options(isolation_level="REPEATABLE READ")
                yield connection
        except DBAPIError as error:
            raise StoreError(f"{self._description} failed: {_first_line(error)}") from error

    @contextmanager
    def _transaction(self, *, writes: bool) -> Iterator[sa.Connection]:
        """Open a transaction, or a savepoint if this is inside `atomic`."""
        if self._outer_transaction:
            with self._outer_transaction.begin_nested():
                yield self._outer_transaction
        else:
            with self._connection(writes=writes) as connection, connection.begin():
                yield connection

    @contextmanager
    def read_transaction(self) -> Iterator[sa.Connection]:
        """Open a read transaction, which sees one consistent state and blocks no writer."""
        with self._transaction(writes=False) as connection:
            yield connection

    @contextmanager
    def write_transaction(self) -> Iterator[sa.Connection]:
        """Open a write transaction, which commits only if this thread still has its locks."""
        with self._transaction(writes=True) as connection:
            yield connection
            self.confirm_locks()

    @contextmanager
    def atomic(self) -> Iterator[sa.Connection]:
        """Run every transaction in the block as part of a single one. Locks asked for inside it are not taken."""
        with self.lock(RESOLVE_LOCK), self.write_transaction() as connection:
            previous = self._outer_transaction
            self._outer_transaction = connection
            try:
                yield connection
            finally:
                self._outer_transaction = previous

    @contextmanager
    def dry_run(self) -> Iterator[None]:
        """Roll back everything that the block does to the store."""
        with self.atomic() as connection:
            yield
            connection.rollback()

    @contextmanager
    def lock(self, name: str) -> Iterator[None]:
        """Wait for a named lock that all users of this store share. It ends with its process, so it is never stale."""
        key = sha256(name.encode()).digest()[:8]
        if self._outer_transaction:
            yield
        elif self.is_sqlite:
            with sqlite.file_lock(self.path.with_name("locks") / f"{key.hex()}.lock"):
                yield
        else:
            with self._connection(writes=True) as connection, connection.begin():
                postgresql.take_lock(connection, key)
                token = _lock_connections.set((*_lock_connections.get(), connection))
                try:
                    yield
                finally:
                    _lock_connections.reset(token)

    def lock_delivery(self, content_hash: str) -> AbstractContextManager[None]:
        """Wait until no other process is working on a delivery with this content."""
        return self.lock(f"delivery {content_hash}")

    def confirm_locks(self) -> None:
        """Raise `StoreError` if this thread has lost a lock.

        A PostgreSQL lock ends without notice if the server or a pooler closes its connection.
        """
        for connection in _lock_connections.get():
            try:
                connection.exec_driver_sql("SELECT 1")
            except (DBAPIError, PendingRollbackError) as error:
                cause = _first_line(error) if isinstance(error, DBAPIError) else "closed earlier"
                raise StoreError(
                    f"{self._description} closed the connection that held a lock: {cause}. Run the command again"
                ) from error

    def _schema_revision(self) -> str | None:
        """Return the id of the last migration that was applied, or None for an empty database."""
        with self.read_transaction() as connection:
            if not sa.inspect(connection).has_table(_VERSION.name):
                return None
            revision: str | None = connection.scalar(_VERSION.select())
            return revision

    def _create_tables(self) -> None:
        """Give an empty database today's schema, unless another process has just done so."""
        with self.lock("migrate"), self.write_transaction() as connection:
            if not sa.inspect(connection).has_table(_VERSION.name):
                schema.metadata.create_all(connection, checkfirst=False)
                _VERSION.create(connection)
                connection.execute(_VERSION.insert().values(version_num=schema.REVISION))

    def _migrate(self, carry_over: Callable[[sa.Connection], None]) -> None:
        """Run migrations/env.py in one transaction, so that an interrupted upgrade leaves the store as it was."""
        # Alembic is slow to import, and few commands need it.
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        config = Config()
        config.set_main_option("script_location", "mokuroku.store:migrations")
        with self.lock("migrate"), self.lock(RESOLVE_LOCK), self.write_transaction() as connection:
            config.attributes.update(connection=connection, carry_over=carry_over)
            try:
                command.upgrade(config, "head")
            except CommandError:
                raise StoreError("the store was written by a later mokuroku or another program; upgrade") from None
        if self.is_sqlite:
            sqlite.remove_unused_locks(self.path.with_name("locks"))
