"""Keeps the state of each rebuild of an index, and which of its ranges of ids have been built."""

from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum

import sqlalchemy as sa
from msgspec import Struct, convert, structs

from mokuroku.store import backfills
from mokuroku.store.bulk import insert
from mokuroku.store.database import now
from mokuroku.store.schema import rebuild_ranges, rebuilds


class RebuildState(StrEnum):
    BUILDING = "building"
    FINISHED = "finished"
    ABANDONED = "abandoned"


class Rebuild(Struct):
    """A row of the table `rebuilds`."""

    index_name: str
    generation: int
    previous: int
    state: RebuildState
    is_local: bool
    run: str
    heartbeat: datetime


def _belongs_to(table: sa.Table, rebuild: Rebuild) -> sa.ColumnElement[bool]:
    return (table.c.index_name == rebuild.index_name) & (table.c.generation == rebuild.generation)


def of_index(connection: sa.Connection, index_name: str) -> dict[int, Rebuild]:
    """Return every rebuild that an index has had, by generation."""
    rows = connection.execute(rebuilds.select().where(rebuilds.c.index_name == index_name))
    return {row.generation: convert(row, Rebuild, from_attributes=True) for row in rows}


def add(connection: sa.Connection, rebuild: Rebuild, first_ids: Iterable[str]) -> None:
    """Enter a rebuild, with the first id of each of its ranges."""
    connection.execute(rebuilds.insert().values(structs.asdict(rebuild)))
    rows = [(rebuild.index_name, rebuild.generation, first_id, None) for first_id in first_ids]
    insert(connection, rebuild_ranges, rows)


def beat(connection: sa.Connection, rebuild: Rebuild) -> None:
    """Renew the heartbeat of a rebuild, and that of the backfill that waits for it."""
    connection.execute(rebuilds.update().where(_belongs_to(rebuilds, rebuild)).values(heartbeat=now()))
    backfills.beat(connection, rebuild.run)


def end(connection: sa.Connection, rebuild: Rebuild, state: RebuildState) -> None:
    """Give a rebuild its final state, and forget its ranges."""
    connection.execute(rebuilds.update().where(_belongs_to(rebuilds, rebuild)).values(state=state))
    connection.execute(rebuild_ranges.delete().where(_belongs_to(rebuild_ranges, rebuild)))


def written_by_range(connection: sa.Connection, rebuild: Rebuild) -> dict[str, int | None]:
    """Map the first id of each range to the number of its writes, or to None if it has not been built."""
    query = sa.select(rebuild_ranges.c.first_id, rebuild_ranges.c.written).where(_belongs_to(rebuild_ranges, rebuild))
    return dict(connection.execute(query).all())


def mark_built(connection: sa.Connection, rebuild: Rebuild, first_id: str, written: int) -> None:
    is_this_range = _belongs_to(rebuild_ranges, rebuild) & (rebuild_ranges.c.first_id == first_id)
    connection.execute(rebuild_ranges.update().where(is_this_range).values(written=written))
