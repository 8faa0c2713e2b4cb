"""Stores and lists findings: the unresolved problems of records, such as gaps and clashes, each with its age."""

from collections.abc import Collection, Iterable, Mapping
from datetime import UTC, datetime

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.store.bulk import among
from mokuroku.store.database import now
from mokuroku.store.schema import findings
from mokuroku.updates.findings import Finding, FindingKind


class OpenFinding(Struct):
    """Describes an unresolved finding as `status` lists it."""

    id: str
    part: str
    detail: str
    since: datetime


def _replace(
    connection: sa.Connection, is_replaced: sa.ColumnElement[bool], new: Iterable[tuple[str | None, str, Finding]]
) -> None:
    """Replace findings with new ones, each given with its copy and its record. One that persists keeps its age."""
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
            "copy": copy_id,
        }
        for copy_id, record_id, finding in new
    ]
    if new_rows:
        connection.execute(findings.insert(), new_rows)


def replace(connection: sa.Connection, ids: Collection[str], new_findings: Mapping[str, list[Finding]]) -> None:
    """Replace the findings of these records, except those that come from their copies."""
    new = [(None, record_id, finding) for record_id, found in new_findings.items() for finding in found]
    # The coalesce makes the database search by owner, and not through all the findings that have no copy.
    is_own = sa.func.coalesce(findings.c.copy, "") == ""
    _replace(connection, among(connection, findings.c.owner, ids) & is_own, new)


def replace_for_copies(connection: sa.Connection, new_findings: Mapping[str, list[tuple[str, Finding]]]) -> None:
    """Replace the findings of these copies. Each is given with the id of the record to list it under."""
    new = [(copy_id, record_id, finding) for copy_id, found in new_findings.items() for record_id, finding in found]
    _replace(connection, among(connection, findings.c.copy, new_findings), new)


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


def undated_overrides(connection: sa.Connection) -> dict[int, list[int]]:
    """Return the ids of the dated deliveries that each undated one overrides only by its arrival, by its id."""
    overridden_ids: dict[int, list[int]] = {}
    for detail in count_by_detail(connection, FindingKind.UNDATED):
        undated_id, dated_id = map(int, detail.split())
        overridden_ids.setdefault(undated_id, []).append(dated_id)
    return overridden_ids
