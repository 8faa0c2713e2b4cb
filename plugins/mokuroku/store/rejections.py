"""Lists the documents that are left out of an index, because they could not be built or the engine refused them."""

import sqlalchemy as sa

from mokuroku.store.schema import rejections


def of_index(connection: sa.Connection, index_name: str) -> dict[str, str]:
    """Return the cause of each rejection by id, in id order. `index_name` is the setting `index`."""
    query = sa.select(rejections.c.id, rejections.c.cause).where(rejections.c.index_name == index_name)
    return dict(connection.execute(query.order_by(rejections.c.id)).all())
