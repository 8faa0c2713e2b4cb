"""The gaps, waiting patches and clashes that stand now, and since when."""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.store.bulk import among
from mokuroku.store.database import now
from mokuroku.store.schema import findings
from mokuroku.updates.versions import Finding


class Standing(Struct):
    id: str
    part: str
    detail: str
    since: datetime


def replace(connection: sa.Connection, ids: Collection[str], found: Mapping[str, list[Finding]]) -> None:
    """A gap that widens keeps its age."""
    theirs = among(connection, findings.c.owner, ids)
    since = {(row.owner, row.kind, row.part): row.since for row in connection.execute(findings.select().where(theirs))}
    if since:
        connection.execute(findings.delete().where(theirs))
    rows = [
        {"owner": owner, "since": since.get((owner, each.kind, each.part), now()), **each._asdict()}
        for owner, its in found.items()
        for each in its
    ]
    if rows:
        connection.execute(findings.insert(), rows)


def counts(connection: sa.Connection) -> dict[str, int]:
    return dict(connection.execute(sa.select(findings.c.kind, sa.func.count()).group_by(findings.c.kind)).all())


def oldest(connection: sa.Connection, kind: str, limit: int | None) -> list[Standing]:
    query = findings.select().where(findings.c.kind == kind).order_by(findings.c.since, findings.c.owner, findings.c.id)
    return [
        Standing(row.owner, row.part, row.detail, row.since.replace(tzinfo=UTC))
        for row in connection.execute(query.limit(limit))
    ]
