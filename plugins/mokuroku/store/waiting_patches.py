"""Counts each delivery's patches, and those of them that have no whole record to apply to."""

import sqlalchemy as sa

from mokuroku.formats.change import Action
from mokuroku.store.schema import changes, findings
from mokuroku.updates.findings import FindingKind
from mokuroku.updates.records import Outcome

_IS_PATCH = sa.and_(changes.c.action == str(Action.PATCH), changes.c.piece == 0)


def count_by_delivery(connection: sa.Connection) -> dict[int, int]:
    """Return the number of waiting patches in each delivery that has any. The findings spare a scan of all changes."""
    waiting_ids = sa.select(findings.c.owner).where(findings.c.kind == str(FindingKind.WAITING))
    query = sa.select(changes.c.delivery, sa.func.count()).where(
        changes.c.owner.in_(waiting_ids), changes.c.outcome == str(Outcome.WAITING), _IS_PATCH
    )
    return dict(connection.execute(query.group_by(changes.c.delivery)).all())


def count_all_patches(connection: sa.Connection, delivery_id: int) -> int:
    """Return the number of patches in a delivery, whether they wait or not."""
    return connection.scalar(sa.select(sa.func.count()).where(changes.c.delivery == delivery_id, _IS_PATCH)) or 0
