"""Lists the live records that an index is without: those that are hidden, and those that are rejected.

A document is rejected if it could not be built, or the engine refused it. Each generation of an index has a list. That
of the live one is named by the setting `index`. The cause of a hidden book is the `kind` of its reason.
"""

from collections.abc import Collection, Iterable, Mapping

import sqlalchemy as sa

from mokuroku.store.bulk import among, insert
from mokuroku.store.schema import rejections as omissions


def rejected(connection: sa.Connection, list_name: str) -> dict[str, str]:
    """Return the cause of each rejection by id, in id order."""
    query = sa.select(omissions.c.id, omissions.c.cause).where(
        omissions.c.index_name == list_name, ~omissions.c.is_hidden
    )
    return dict(connection.execute(query.order_by(omissions.c.id)).all())


def count_hidden(connection: sa.Connection, list_name: str) -> int:
    query = sa.select(sa.func.count()).where(omissions.c.index_name == list_name, omissions.c.is_hidden)
    return connection.scalar(query) or 0


def hidden_among(connection: sa.Connection, list_name: str, ids: Iterable[str]) -> set[str]:
    """Return those of these ids that are listed as hidden."""
    query = sa.select(omissions.c.id).where(omissions.c.index_name == list_name, omissions.c.is_hidden)
    return set(connection.scalars(query.where(among(connection, omissions.c.id, ids))))


def hidden_by(connection: sa.Connection, list_name: str, causes: Collection[str], after: str, limit: int) -> list[str]:
    """Return the first `limit` ids beyond `after` that are hidden for one of these causes."""
    query = sa.select(omissions.c.id).where(
        omissions.c.index_name == list_name,
        omissions.c.id > after,
        omissions.c.is_hidden,
        omissions.c.cause.in_(causes),
    )
    return list(connection.scalars(query.order_by(omissions.c.id).limit(limit)))


def omitted_ids(connection: sa.Connection, list_name: str) -> list[str]:
    """Return every id in a list, whether it is rejected or hidden."""
    return list(connection.scalars(sa.select(omissions.c.id).where(omissions.c.index_name == list_name)))


def exist(connection: sa.Connection) -> bool:
    """Return whether any list has an id."""
    return bool(connection.scalar(sa.select(sa.exists().select_from(omissions))))


def add(connection: sa.Connection, list_name: str, causes: Mapping[str, str], *, is_hidden: bool) -> None:
    """List these ids with their causes, in place of whatever the list said of them."""
    remove(connection, list_name, causes)
    insert(connection, omissions, [(list_name, record_id, cause, is_hidden) for record_id, cause in causes.items()])


def remove(connection: sa.Connection, list_name: str, ids: Iterable[str]) -> None:
    is_removed = among(connection, omissions.c.id, ids)
    connection.execute(omissions.delete().where(omissions.c.index_name == list_name, is_removed))


def clear(connection: sa.Connection, list_name: str) -> None:
    connection.execute(omissions.delete().where(omissions.c.index_name == list_name))


def move(connection: sa.Connection, old_name: str, new_name: str) -> None:
    """Give a list another name, in place of any list that has it."""
    clear(connection, new_name)
    connection.execute(omissions.update().where(omissions.c.index_name == old_name).values(index_name=new_name))
