"""The findings that stand now, such as gaps and clashes, and since when."""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.formats.change import MAIN
from mokuroku.store import ledger
from mokuroku.store.bulk import among
from mokuroku.store.database import now
from mokuroku.store.schema import IS_OWNED_COPY, changes, deliveries, findings, records
from mokuroku.updates.findings import About, Finding


class Standing(Struct):
    id: str
    part: str
    detail: str
    since: datetime


def replace(
    connection: sa.Connection, ids: Collection[str], found: Mapping[str, list[Finding]], *, of_joining: bool = False
) -> None:
    """A gap that widens keeps its age. Whether a holdings record has a book is found apart from the rest."""
    joined = (findings.c.kind == About.NO_BOOK) & (findings.c.part == MAIN)
    theirs = among(connection, findings.c.owner, ids) & (joined if of_joining else ~joined)
    since = {(row.owner, row.kind, row.part): row.since for row in connection.execute(findings.select().where(theirs))}
    if since:
        connection.execute(findings.delete().where(theirs))
    rows = [
        {
            "owner": owner,
            "since": since.get((owner, each.kind, each.part), now()),
            **each._asdict(),
            "kind": str(each.kind),
        }
        for owner, its in found.items()
        for each in its
    ]
    if rows:
        connection.execute(findings.insert(), rows)


def counts(connection: sa.Connection) -> dict[str, int]:
    return dict(connection.execute(sa.select(findings.c.kind, sa.func.count()).group_by(findings.c.kind)).all())


def oldest(connection: sa.Connection, kind: About, limit: int | None) -> list[Standing]:
    query = findings.select().where(findings.c.kind == kind).order_by(findings.c.since, findings.c.owner, findings.c.id)
    return [
        Standing(row.owner, row.part, row.detail, row.since.replace(tzinfo=UTC))
        for row in connection.execute(query.limit(limit))
    ]


def details(connection: sa.Connection, kind: About) -> dict[str, int]:
    """How often each detail occurs among the findings of one kind."""
    query = sa.select(findings.c.detail, sa.func.count()).where(findings.c.kind == kind).group_by(findings.c.detail)
    return dict(connection.execute(query).all())


def shared_numbers(connection: sa.Connection) -> list[Standing]:
    """Each registration number that is on several books. No one book's changes show this."""
    twice = sa.select(changes.c.part).where(IS_OWNED_COPY).group_by(changes.c.part).having(sa.func.count() > 1)
    if not (parts := list(connection.scalars(twice))):
        return []
    book = sa.func.coalesce(records.c.survivor, records.c.id)
    joined = changes.join(records, records.c.id == changes.c.owner).join(
        deliveries, deliveries.c.id == changes.c.delivery
    )
    query = sa.select(changes.c.part, deliveries.c.id_prefix, book, deliveries.c.received_at).select_from(joined)
    held = query.where(IS_OWNED_COPY, among(connection, changes.c.part, parts), ledger.counts_now(changes.c.delivery))
    books: dict[tuple[str, str], dict[str, datetime]] = {}
    for part, id_prefix, record_id, received_at in connection.execute(held):
        books.setdefault((part, id_prefix), {})[record_id] = received_at.replace(tzinfo=UTC)
    return [
        Standing(first, part, f"also on {', '.join(others)}", max(its.values()))
        for (part, _), its in sorted(books.items())
        for first, *others in [sorted(its)]
        if others
    ]
