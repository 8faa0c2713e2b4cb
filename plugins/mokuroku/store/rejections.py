"""Lists the documents that are left out of an index, because they could not be built or the engine refused them."""

from collections.abc import Iterable, Mapping

import sqlalchemy as sa

from mokuroku.store.bulk import among, insert
from mokuroku.store.schema import rejections


def of_index(connection: sa.Connection, index_name: str) -> dict[str, str]:
    """Return the cause of each rejection by id, in id order. `index_name` is the setting `index`."""
    query = sa.select(rejections.c.id, rejections.c.cause).where(rejections.c.index_name == index_name)
    return dict(connection.execute(query.order_by(rejections.c.id)).all())


def omitted_ids(connection: sa.Connection, index_name: str) -> list[str]:
    """Return the ids of the live records that an index is left without, whether they are rejected or hidden."""
    return list(connection.scalars(sa.select(rejections.c.id).where(rejections.c.index_name == index_name)))


def exist(connection: sa.Connection) -> bool:
    """Return whether any index has a rejection."""
    return bool(connection.scalar(sa.select(sa.exists().select_from(rejections))))


def replace(connection: sa.Connection, index_name: str, ids: Iterable[str], causes: Mapping[str, str]) -> None:
    """Remove the rejections of these ids, and store one for each id in `causes`."""
    is_replaced = among(connection, rejections.c.id, [*ids, *causes])
    connection.execute(rejections.delete().where(rejections.c.index_name == index_name, is_replaced))
    insert(connection, rejections, [(index_name, record_id, cause, False) for record_id, cause in causes.items()])


def move(connection: sa.Connection, old_name: str, new_name: str) -> None:
    """Move the rejections of one index to another, in place of its own."""
    connection.execute(rejections.delete().where(rejections.c.index_name == new_name))
    connection.execute(rejections.update().where(rejections.c.index_name == old_name).values(index_name=new_name))
