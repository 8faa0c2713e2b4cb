"""Deduplicates the content of changes, so that a record that is delivered again takes little room.

A change that repeats one in the store is written with empty content. Queries get the content from the other change,
which has the same owner and digest. In conditions, `delivery + 0` makes the database search by owner, and not scan the
whole delivery by its primary key.
"""

import sqlalchemy as sa

from mokuroku.store.bulk import Row, among, fetch_tuples
from mokuroku.store.schema import changes, deliveries

_OWNER_INDEX = changes.c.keys().index("owner")
_DIGEST_INDEX = changes.c.keys().index("digest")
_OTHER = changes.alias("other")


def _has_content(table: sa.FromClause) -> sa.ColumnElement[bool]:
    return sa.func.length(table.c.content) > 0


def _shared_content(*conditions: sa.ColumnElement[bool]) -> sa.ScalarSelect[bytes]:
    """Return a subquery for the content that an identical change stores."""
    is_identical = (_OTHER.c.owner == changes.c.owner, _OTHER.c.digest == changes.c.digest)
    query = sa.select(_OTHER.c.content).where(*is_identical, _has_content(_OTHER), *conditions)
    return query.correlate(changes).limit(1).scalar_subquery()


CONTENT = sa.case(
    (_has_content(changes), changes.c.content),
    else_=sa.func.coalesce(_shared_content(), changes.c.content),
)
"""Evaluates to a change's content, wherever it is stored. Select this, and never the column itself."""


def deduplicate(connection: sa.Connection, rows: list[Row]) -> list[Row]:
    """Return rows for `changes` with the content, their last column, emptied where the store already has it.

    Only the content of loaded deliveries is shared, because any other may be staged again at any moment.
    """
    loaded = sa.select(deliveries.c.id).where(deliveries.c.state == "loaded")
    query = sa.select(changes.c.digest).where(
        among(connection, changes.c.owner, [str(row[_OWNER_INDEX]) for row in rows]),
        _has_content(changes),
        (changes.c.delivery + 0).in_(loaded),
    )
    stored_digests = {digest for (digest,) in fetch_tuples(connection, query)}
    if not stored_digests:
        return rows
    return [(*row[:-1], b"") if row[_DIGEST_INDEX] in stored_digests else row for row in rows]


def unshare(connection: sa.Connection, delivery_id: int) -> None:
    """Copy a delivery's content into the changes that depend on it, so that its own changes can be deleted."""
    content = _shared_content(_OTHER.c.delivery + 0 == delivery_id)
    owners = sa.select(_OTHER.c.owner).where(_OTHER.c.delivery == delivery_id)
    dependents = changes.update().where(
        changes.c.owner.in_(owners),
        changes.c.delivery != delivery_id,
        ~_has_content(changes),
        content.is_not(None),
    )
    connection.execute(dependents.values(content=content))
