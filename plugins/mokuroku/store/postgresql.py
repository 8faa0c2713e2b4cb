"""Connects to a PostgreSQL store, directly or through a pooler such as PgBouncer, and takes its advisory locks."""

from typing import Any

import sqlalchemy as sa

from mokuroku.errors import StoreError

_CONNECT_ARGS = {
    "client_encoding": "utf8",
    "connect_timeout": 20,
    "keepalives_idle": 60,  # A lock's connection is silent for hours, and a firewall would drop it.
    "prepare_threshold": None,  # A pooler may run each transaction in a session with other prepared statements.
}
# This selects from pg_settings because transaction_timeout exists only from PostgreSQL 17 on.
_NO_TIME_LIMITS = sa.text(
    "SELECT set_config(name, '0', true) FROM pg_settings "
    "WHERE name IN ('statement_timeout', 'lock_timeout', 'transaction_timeout')"
)


def create_engine(url: sa.URL, description: str) -> sa.Engine:
    """Return an engine that refuses a database that is not in UTF-8. `description` names the store in errors."""
    try:
        engine = sa.create_engine(
            url.set(drivername="postgresql+psycopg"), pool_pre_ping=True, connect_args=_CONNECT_ARGS
        )
    except ImportError:
        raise StoreError('PostgreSQL needs the extra: pip install "mokuroku[postgresql]"') from None

    @sa.event.listens_for(engine, "connect")
    def connect(connection: Any, _: object) -> None:
        encoding = connection.info.parameter_status("server_encoding")
        if encoding != "UTF8":
            connection.close()
            raise StoreError(
                f"{description} has the encoding {encoding}, and a catalogue needs UTF8. "
                "Make the database with `createdb --encoding UTF8 --template template0`"
            )

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        # To the server, a transaction is idle while a file is parsed or an index is written.
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")

    return engine


def take_lock(connection: sa.Connection, key: bytes) -> None:
    """Wait for an advisory lock that lasts until the transaction ends. A session lock would linger in a pooler."""
    connection.execute(_NO_TIME_LIMITS)
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(int.from_bytes(key, signed=True))))
