"""Inserts and selects rows in bulk through the database driver.

SQLAlchemy's handling of each value costs more than the database's, so these functions bypass it.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any

import sqlalchemy as sa
from msgspec import json
from sqlalchemy.exc import DBAPIError

Row = tuple[object, ...]
"""A row has a value for every column of its table, in the table's order, of a type that needs no conversion."""

_SQLITE_MAX_PARAMETERS = 32_766


def _insert_postgresql(connection: sa.Connection, table: sa.Table, rows: Sequence[Row]) -> None:
    """Insert with COPY, which is fast without the prepared statements that a pooler cannot keep."""
    statement = f"COPY {table.name} FROM STDIN"
    driver_error = connection.dialect.loaded_dbapi.Error
    cursor: Any = connection.connection.cursor()
    try:
        with cursor, cursor.copy(statement) as copy:
            for row in rows:
                copy.write_row(row)
    except driver_error as error:
        if cursor.connection.broken:
            connection.invalidate()
        raise DBAPIError.instance(statement, None, error, driver_error) from error


def _insert_sqlite(connection: sa.Connection, table: sa.Table, rows: Sequence[Row]) -> None:
    """Insert many rows with each statement, because a statement runs from start to end without the GIL."""
    row_placeholders = f"({', '.join('?' * len(table.columns))})"
    batch_size = _SQLITE_MAX_PARAMETERS // len(table.columns)
    for start in range(0, len(rows), batch_size):
        batch = rows[start : start + batch_size]
        placeholders = ", ".join([row_placeholders] * len(batch))
        connection.exec_driver_sql(f"INSERT INTO {table.name} VALUES {placeholders}", tuple(chain.from_iterable(batch)))


def insert(connection: sa.Connection, table: sa.Table, rows: Sequence[Row]) -> None:
    if connection.dialect.name == "sqlite":
        _insert_sqlite(connection, table, rows)
    elif rows:
        _insert_postgresql(connection, table, rows)


def fetch_tuples(connection: sa.Connection, query: sa.Executable, **parameters: object) -> list[tuple[Any, ...]]:
    """Return the rows of a query as the driver gives them. Its values must need no conversion."""
    with connection.execute(query, parameters) as result:
        return list(result.cursor.fetchall())


def _ids_parameter(dialect: str, ids: Iterable[str]) -> object:
    """Pack ids into a single parameter: a JSON array for SQLite, and an array for PostgreSQL."""
    return json.encode(list(ids)).decode() if dialect == "sqlite" else list(ids)


def _in_condition(
    dialect: str, column: sa.ColumnElement[str], parameter_name: str | None, ids: Iterable[str]
) -> sa.ColumnElement[bool]:
    value = _ids_parameter(dialect, ids)
    if dialect == "sqlite":
        return column.in_(sa.select(sa.func.json_each(sa.bindparam(parameter_name, value)).table_valued("value")))
    return column == sa.any_(sa.bindparam(parameter_name, value, sa.ARRAY(sa.Text)))


def among(connection: sa.Connection, column: sa.ColumnElement[str], ids: Iterable[str]) -> sa.ColumnElement[bool]:
    """Return the condition `column IN ids`. The ids are one parameter, so there may be any number of them."""
    return _in_condition(connection.dialect.name, column, None, ids)


class QueryByIds:
    """Runs a query for the rows whose `column` is among given ids.

    The statement is built only once, because building it takes several times as long as running it for a few ids.
    """

    def __init__(self, column: sa.ColumnElement[str], query: sa.Select[Any]) -> None:
        self._queries = {
            dialect: query.where(_in_condition(dialect, column, "ids", [])) for dialect in ("sqlite", "postgresql")
        }

    def fetch(self, connection: sa.Connection, ids: Collection[str]) -> list[tuple[Any, ...]]:
        if not ids:
            return []
        dialect = connection.dialect.name
        return fetch_tuples(connection, self._queries[dialect], ids=_ids_parameter(dialect, ids))
