"""Many values at once, at the driver's speed. SQLAlchemy's handling of each one costs more than the database's."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import sqlalchemy as sa
from msgspec import json
from sqlalchemy.exc import DBAPIError

_MOST_PARAMETERS = 32_766


def _copy(connection: sa.Connection, table: sa.Table, rows: Sequence[tuple[object, ...]]) -> None:
    """COPY is fast without prepared statements, which a pooler cannot keep."""
    statement, failure = f"COPY {table.name} FROM STDIN", connection.dialect.loaded_dbapi.Error
    cursor: Any = connection.connection.cursor()
    try:
        with cursor, cursor.copy(statement) as copy:
            for row in rows:
                copy.write_row(row)
    except failure as error:
        if cursor.connection.broken:
            connection.invalidate()
        raise DBAPIError.instance(statement, None, error, failure) from error


def insert(connection: sa.Connection, table: sa.Table, rows: Sequence[tuple[object, ...]]) -> None:
    """Each row has a value for every column, in the table's order, of a type that needs no conversion."""
    if connection.dialect.name == "sqlite":
        width = len(table.columns)
        for at in range(0, len(rows), size := _MOST_PARAMETERS // width):
            some = rows[at : at + size]
            # As one statement, it runs from start to end without the GIL.
            marks = ", ".join([f"({', '.join('?' * width)})"] * len(some))
            connection.exec_driver_sql(f"INSERT INTO {table.name} VALUES {marks}", tuple(chain.from_iterable(some)))
    elif rows:
        _copy(connection, table, rows)


def tuples(connection: sa.Connection, query: sa.Executable, **values: object) -> list[tuple[Any, ...]]:
    """The rows of a query whose values need no conversion."""
    with connection.execute(query, values) as result:
        return list(result.cursor.fetchall())


def _as_one_value(dialect: str, ids: Iterable[str]) -> object:
    return json.encode(list(ids)).decode() if dialect == "sqlite" else list(ids)


def _in(dialect: str, column: sa.ColumnElement[str], name: str | None, ids: Iterable[str]) -> sa.ColumnElement[bool]:
    value = _as_one_value(dialect, ids)
    if dialect == "sqlite":
        return column.in_(sa.select(sa.func.json_each(sa.bindparam(name, value)).table_valued("value")))
    return column == sa.any_(sa.bindparam(name, value, sa.ARRAY(sa.Text)))


def among(connection: sa.Connection, column: sa.ColumnElement[str], ids: Iterable[str]) -> sa.ColumnElement[bool]:
    """`column IN ids`, with the ids as one parameter, so that there may be any number of them."""
    return _in(connection.dialect.name, column, None, ids)


class ByIds:
    """A query narrowed by `among`, built once. Building it takes several times as long as a run for a few ids."""

    def __init__(self, column: sa.ColumnElement[str], query: sa.Select[Any]) -> None:
        self._queries = {dialect: query.where(_in(dialect, column, "ids", [])) for dialect in ("sqlite", "postgresql")}

    def tuples(self, connection: sa.Connection, ids: Iterable[str]) -> list[tuple[Any, ...]]:
        dialect = connection.dialect.name
        return tuples(connection, self._queries[dialect], ids=_as_one_value(dialect, ids))
