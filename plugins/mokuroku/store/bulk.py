"""Many rows at once, at the driver's speed. SQLAlchemy's own `executemany` costs more than the insert."""

from collections.abc import Sequence

import sqlalchemy as sa


def insert(connection: sa.Connection, table: sa.Table, rows: Sequence[tuple[object, ...]]) -> None:
    """Each row has a value for every column, in the table's order, of a type that needs no conversion."""
    if rows:
        marks = ", ".join(["?" if connection.dialect.paramstyle == "qmark" else "%s"] * len(table.columns))
        connection.exec_driver_sql(f"INSERT INTO {table.name} VALUES ({marks})", list(rows))
