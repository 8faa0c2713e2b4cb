"""Stores and lists findings: the unresolved problems of records, such as gaps and clashes, each with its age."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import UTC, datetime

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.formats.change import MAIN
from mokuroku.store import ledger
from mokuroku.store.bulk import among
from mokuroku.store.database import now
from mokuroku.store.schema import IS_OWNED_COPY, changes, deliveries, findings, records
from mokuroku.updates.findings import Finding, FindingKind


class OpenFinding(Struct):
    """Describes an unresolved finding as `status` lists it."""

    id: str
    part: str
    detail: str
    since: datetime


def replace(
    connection: sa.Connection,
    ids: Collection[str],
    new_findings: Mapping[str, list[Finding]],
    *,
    of_copy_links: bool = False,
) -> None:
    """Replace the findings of these records. One that persists, such as a gap that widens, keeps its age.

    That a holdings record lacks a book is determined in a later step than the rest. `of_copy_links` chooses whether
    those findings are replaced, or all the others.
    """
    is_of_copy_link = (findings.c.kind == FindingKind.NO_BOOK) & (findings.c.part == MAIN)
    is_replaced = among(connection, findings.c.owner, ids) & (is_of_copy_link if of_copy_links else ~is_of_copy_link)
    old_rows = connection.execute(findings.select().where(is_replaced))
    first_seen = {(row.owner, row.kind, row.part): row.since for row in old_rows}
    if first_seen:
        connection.execute(findings.delete().where(is_replaced))
    new_rows = [
        {
            "owner": record_id,
            "kind": str(finding.kind),
            "part": finding.part,
            "detail": finding.detail,
            "since": first_seen.get((record_id, finding.kind, finding.part), now()),
        }
        for record_id, record_findings in new_findings.items()
        for finding in record_findings
    ]
    if new_rows:
        connection.execute(findings.insert(), new_rows)


def count_by_kind(connection: sa.Connection) -> dict[str, int]:
    """Return the number of findings of each kind."""
    return dict(connection.execute(sa.select(findings.c.kind, sa.func.count()).group_by(findings.c.kind)).all())


def oldest(connection: sa.Connection, kind: FindingKind, limit: int | None) -> list[OpenFinding]:
    """Return the findings of one kind, oldest first."""
    query = findings.select().where(findings.c.kind == kind).order_by(findings.c.since, findings.c.owner, findings.c.id)
    return [
        OpenFinding(row.owner, row.part, row.detail, row.since.replace(tzinfo=UTC))
        for row in connection.execute(query.limit(limit))
    ]


def count_by_detail(connection: sa.Connection, kind: FindingKind) -> dict[str, int]:
    """Return how often each detail occurs among the findings of one kind."""
    query = sa.select(findings.c.detail, sa.func.count()).where(findings.c.kind == kind).group_by(findings.c.detail)
    return dict(connection.execute(query).all())


def duplicate_registration_numbers(connection: sa.Connection) -> list[OpenFinding]:
    """Return a finding for each registration number that is on several books.

    These are computed on demand, because no single book's changes show them.
    """
    repeated = sa.select(changes.c.part).where(IS_OWNED_COPY).group_by(changes.c.part).having(sa.func.count() > 1)
    parts = list(connection.scalars(repeated))
    if not parts:
        return []
    surviving_id = sa.func.coalesce(records.c.survivor, records.c.id)
    query = (
        sa.select(changes.c.part, deliveries.c.id_prefix, surviving_id, deliveries.c.received_at)
        .join_from(changes, records, records.c.id == changes.c.owner)
        .join(deliveries, deliveries.c.id == changes.c.delivery)
        .where(IS_OWNED_COPY, among(connection, changes.c.part, parts), ledger.is_in_force(changes.c.delivery))
    )
    books_by_number: dict[tuple[str, str], dict[str, datetime]] = defaultdict(dict)
    for part, id_prefix, book_id, received_at in connection.execute(query):
        books_by_number[part, id_prefix][book_id] = received_at.replace(tzinfo=UTC)
    duplicates = []
    for (part, _), received_by_book in sorted(books_by_number.items()):
        first, *others = sorted(received_by_book)
        if others:
            duplicates.append(OpenFinding(first, part, f"also on {', '.join(others)}", max(received_by_book.values())))
    return duplicates
