"""Identical content is kept once. A change that repeats one in the store is written without it, and borrows."""

import sqlalchemy as sa

from mokuroku.store.bulk import among, tuples
from mokuroku.store.schema import changes, deliveries

Row = tuple[object, ...]

_OWNER, _DIGEST = (list(changes.c.keys()).index(name) for name in ("owner", "digest"))
_OTHER = changes.alias("other")
_IS_THE_SAME = (_OTHER.c.owner == changes.c.owner, _OTHER.c.digest == changes.c.digest)


def _is_kept(table: sa.FromClause) -> sa.ColumnElement[bool]:
    return sa.func.length(table.c.content) > 0


def _content_of(*conditions: sa.ColumnElement[bool]) -> sa.ScalarSelect[bytes]:
    query = sa.select(_OTHER.c.content).where(*_IS_THE_SAME, _is_kept(_OTHER), *conditions)
    return query.correlate(changes).limit(1).scalar_subquery()


CONTENT = sa.case((_is_kept(changes), changes.c.content), else_=sa.func.coalesce(_content_of(), changes.c.content))
"""A change's content, its own or borrowed. Select this, never the column."""


def without_repeats(connection: sa.Connection, rows: list[Row]) -> list[Row]:
    """Only a delivery that is in force lends, as any other may be read again at any moment."""
    in_force = sa.select(deliveries.c.id).where(deliveries.c.state == "loaded")
    theirs = among(connection, changes.c.owner, [str(row[_OWNER]) for row in rows])
    lenders = sa.select(changes.c.digest).where(theirs, _is_kept(changes), (changes.c.delivery + 0).in_(in_force))
    kept = {row[0] for row in tuples(connection, lenders)}
    return [(*row[:-1], b"") if row[_DIGEST] in kept else row for row in rows] if kept else rows


def hand_over(connection: sa.Connection, delivery: int) -> None:
    """Before a delivery's changes are deleted, those that borrow from them take a copy."""
    lent = _content_of(_OTHER.c.delivery + 0 == delivery)
    owners = sa.select(_OTHER.c.owner).where(_OTHER.c.delivery == delivery)
    borrows = changes.c.owner.in_(owners), changes.c.delivery != delivery, ~_is_kept(changes), lent.is_not(None)
    connection.execute(changes.update().where(*borrows).values(content=lent))
