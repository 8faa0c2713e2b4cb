"""What PostgreSQL needs, whether it is reached directly or through a pooler such as PgBouncer."""

from typing import Any

import sqlalchemy as sa

from mokuroku.errors import StoreError

_CONNECTING = {
    "client_encoding": "utf8",
    "connect_timeout": 20,
    "keepalives_idle": 60,  # a connection that holds a lock is silent for hours, and a firewall would forget it
    "prepare_threshold": None,  # a pooler may give each transaction another session, which has prepared other things
}
# By way of pg_settings, because transaction_timeout came only with PostgreSQL 17.
_NO_TIME_LIMITS = sa.text(
    "SELECT set_config(name, '0', true) FROM pg_settings "
    "WHERE name IN ('statement_timeout', 'lock_timeout', 'transaction_timeout')"
)


def engine_for(url: sa.URL, place: str) -> sa.Engine:
    """`place` names the store in errors."""
    try:
        engine = sa.create_engine(
            url.set(drivername="postgresql+psycopg"), pool_pre_ping=True, connect_args=_CONNECTING
        )
    except ImportError:
        raise StoreError('PostgreSQL needs the extra: pip install "mokuroku[postgresql]"') from None

    @sa.event.listens_for(engine, "connect")
    def connect(connection: Any, _: object) -> None:
        if (encoding := connection.info.parameter_status("server_encoding")) != "UTF8":
            connection.close()
            raise StoreError(
                f"{place} has the encoding {encoding}, and a catalogue needs UTF8. "
                "Make the database with `createdb --encoding UTF8 --template template0`"
            )

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        # To the server, a transaction is idle while a file is parsed or an index is written.
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")

    return engine


def take_lock(connection: sa.Connection, key: bytes) -> None:
    """Until the transaction ends. A lock of the session would stay behind in a pooler."""
    connection.execute(_NO_TIME_LIMITS)
    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(int.from_bytes(key, signed=True))))
