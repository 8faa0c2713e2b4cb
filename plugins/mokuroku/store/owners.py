"""Moves harvested changes to the ids that the update rules give them, when two identifiers share an 001.

The number that a change came with stays in its alias claim, so the rules can always move it back.
"""

from collections.abc import Mapping, Sequence

import sqlalchemy as sa

from mokuroku.store.schema import changes, claims
from mokuroku.updates.merges import MergeBasis
from mokuroku.updates.timeline import StoredChange


def move(
    connection: sa.Connection,
    stored: Mapping[str, Sequence[StoredChange]],
    resolved: Mapping[str, Sequence[StoredChange]],
) -> bool:
    """Store the owner of each change whose owner the rules have changed, and link the two ids by a claim.

    Return whether any has moved.
    """
    has_moved = False
    old_owners = {change.key: change.owner for history in stored.values() for change in history}
    for owner, history in resolved.items():
        for change in history:
            old_owner = old_owners.get(change.key, owner)
            if old_owner == owner or change.kind == "oai/header":
                continue
            delivery, position, _ = change.key
            is_change = changes.c.delivery == delivery, changes.c.position == position
            connection.execute(changes.update().where(*is_change).values(owner=owner))
            link = {"delivery": delivery, "position": position, "basis": str(MergeBasis.MOVED), "deleted": old_owner}
            connection.execute(claims.delete().filter_by(**link))
            connection.execute(claims.insert().values(**link, survivor=owner))
            has_moved = True
    return has_moved
