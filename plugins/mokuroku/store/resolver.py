"""Resolves records: runs the update rules over their changes, and stores the outcome.

The rules themselves are in `mokuroku.updates`, and do no I/O. This module selects their input and writes their output.
"""

from collections.abc import Iterable

import sqlalchemy as sa

from mokuroku.formats.ids import BRIEF
from mokuroku.store import aliases, backfills, copy_links, findings, ledger, owners, record_queries, repeated_rows
from mokuroku.store.bulk import Row, among, insert
from mokuroku.store.contents import CONTENT
from mokuroku.store.corrections import ever_corrected
from mokuroku.store.effects import Effects
from mokuroku.store.histories import CHANGE_COLUMNS, KEY_COLUMNS, claims_in_force, follow_claims, select_changes
from mokuroku.store.schema import changes, records
from mokuroku.updates import corrections
from mokuroku.updates.findings import Finding, FindingKind, LoadWarning, report_future_dates
from mokuroku.updates.parts import group_own_changes
from mokuroku.updates.records import (
    APPLIED_FIRST,
    SUPERSEDED,
    BatchResolver,
    RecordState,
    ResolvedRecord,
    Verdict,
    needs_content,
)
from mokuroku.updates.timeline import ChangeKey, Origin, StoredChange

_BRIEF_PREFIX = f"{BRIEF}:"

_VERDICT_COLUMNS = changes.c["outcome", "layer", "target"]


class _ResolveRun:
    """Resolves batches of ids within one transaction, and accumulates their effects."""

    def __init__(self, connection: sa.Connection, delivery_id: int | None) -> None:
        self._connection = connection
        self._delivery_id = delivery_id
        self._snapshots = list(ledger.snapshots(connection).values())
        self._origins: dict[int, Origin] = {}
        self.corrected_brief_ids: set[str] = set()
        self.head = record_queries.revision(connection).head
        self.effects = Effects()
        self.copy_linker = copy_links.CopyLinker(connection, self._snapshots, delivery_id, self.effects)

    def resolve_batch(self, batch: list[str]) -> None:
        # Brief records have no changes of their own but corrections. The copy linker maintains them.
        delivered_ids = [record_id for record_id in batch if not record_id.startswith(_BRIEF_PREFIX)]
        if len(delivered_ids) < len(batch):
            self._resolve_brief_corrections(set(batch).difference(delivered_ids))
        ids, claim_rows = follow_claims(self._connection, delivered_ids)
        changes_by_id, old_verdicts = self._select_changes(ids)
        self._add_contents(changes_by_id)
        result = BatchResolver(changes_by_id, claims_in_force(claim_rows, changes_by_id), self._snapshots)
        if claim_rows and owners.move(self._connection, changes_by_id, result.changes):
            ids |= result.changes.keys()
            changes_by_id, _ = self._select_changes(ids)
        self._write_verdicts(old_verdicts, result.verdicts)
        written_ids = self._write_records(result.results)
        self._update_aliases(written_ids)
        for record_id, history in changes_by_id.items():
            if misdated := [change for change in history if change.future_date]:
                result.results[record_id].reports += report_future_dates(misdated)
        self._write_findings(ids, result.results)
        self.copy_linker.note(changes_by_id, {change.kind for history in changes_by_id.values() for change in history})

    def _resolve_brief_corrections(self, brief_ids: set[str]) -> None:
        """Store the verdicts on these brief records' corrections, and note those that this run may have altered."""
        changes_by_id, old_verdicts = self._select_changes(ever_corrected(self._connection, brief_ids))
        verdicts: dict[ChangeKey, Verdict] = {}
        for brief_id, history in changes_by_id.items():
            for field_history in group_own_changes(history).values():
                verdicts |= {change.key: APPLIED_FIRST for change in corrections.in_force(field_history)}
            if self._delivery_id is None or any(change.delivery == self._delivery_id for change in history):
                self.corrected_brief_ids.add(brief_id)
        self._write_verdicts(old_verdicts, verdicts)

    def _select_changes(self, ids: set[str]) -> tuple[dict[str, list[StoredChange]], dict[ChangeKey, Verdict]]:
        """Return the changes in force for each id, and the stored verdict on each change."""
        rows = select_changes(self._connection, ids, *CHANGE_COLUMNS, *_VERDICT_COLUMNS)
        key_end = len(KEY_COLUMNS)
        change_end = key_end + len(CHANGE_COLUMNS)
        verdicts: dict[ChangeKey, Verdict] = {row[:key_end]: row[change_end:] for row in rows}
        delivery_ids = {delivery_id for delivery_id, _, _ in verdicts}
        self._origins |= ledger.origins(self._connection, delivery_ids - self._origins.keys())
        changes_by_id: dict[str, list[StoredChange]] = {record_id: [] for record_id in sorted(ids)}
        for row in rows:
            delivery_id = row[0]
            change = StoredChange(self._origins[delivery_id], *row[:change_end])
            changes_by_id[change.owner].append(change)
        return changes_by_id, verdicts

    def _add_contents(self, changes_by_id: dict[str, list[StoredChange]]) -> None:
        """Load the content of the few changes that the rules have to compare."""
        ids = [record_id for record_id, history in changes_by_id.items() if needs_content(history)]
        if not ids:
            return
        contents = {
            (delivery_id, position, piece): content
            for delivery_id, position, piece, content in select_changes(self._connection, ids, CONTENT)
        }
        for record_id in ids:
            for change in changes_by_id[record_id]:
                change.content = contents[change.key]

    def _write_verdicts(self, old_verdicts: dict[ChangeKey, Verdict], new_verdicts: dict[ChangeKey, Verdict]) -> None:
        """Store the verdicts that differ. A change that the rules do not mention is superseded."""
        # SQLAlchemy reserves a column's own name for the SET clause, so the key's parameters need other names.
        names = [f"key_{column.name}" for column in KEY_COLUMNS] + [column.name for column in _VERDICT_COLUMNS]
        changed: dict[ChangeKey, Verdict] = {}
        for key, old_verdict in old_verdicts.items():
            verdict = new_verdicts.get(key, SUPERSEDED)
            if verdict != old_verdict:
                changed[key] = verdict
        if changed:
            repeated_rows.restore(self._connection, changed)
            parameters = [dict(zip(names, key + verdict, strict=True)) for key, verdict in changed.items()]
            has_key = [column == sa.bindparam(f"key_{column.name}") for column in KEY_COLUMNS]
            self._connection.execute(changes.update().where(*has_key), parameters)

    def _write_records(self, resolved: dict[str, ResolvedRecord]) -> list[str]:
        """Store the rows of `records` that differ, and return their ids. A new fingerprint advances the sequence."""
        query = records.select().where(among(self._connection, records.c.id, resolved))
        old_rows = {row.id: row for row in self._connection.execute(query)}
        new_rows: dict[str, Row] = {}
        for record_id in sorted(resolved):
            old, new = old_rows.get(record_id), resolved[record_id]
            sequence = old.sequence if old else 0
            old_fingerprint = old.fingerprint if old else b""
            if new.fingerprint != old_fingerprint or new.survivor != (old.survivor if old else None):
                self.head += 1
                sequence = self.head
                was_live = old is not None and old.state == RecordState.LIVE
                is_live = new.state is RecordState.LIVE
                if was_live or is_live:
                    self.effects.count_change(record_id, was_live, is_live)
            row = (record_id, str(new.state), new.survivor, new.fingerprint, sequence)
            if not old or tuple(old) != row:
                new_rows[record_id] = row
        if outdated_ids := new_rows.keys() & old_rows.keys():
            self._connection.execute(records.delete().where(among(self._connection, records.c.id, outdated_ids)))
        insert(self._connection, records, list(new_rows.values()))
        return list(new_rows)

    def _update_aliases(self, written_ids: list[str]) -> None:
        """Refresh the aliases of the authorities among these ids."""
        # An authority has a hyphen in its id prefix, so this cheap test skips nearly every book.
        candidates = [record_id for record_id in written_ids if "-" in record_id.partition(":")[0]]
        aliases.refresh(self._connection, list(filter(aliases.may_have_aliases, candidates)))

    def _write_findings(self, ids: set[str], resolved: dict[str, ResolvedRecord]) -> None:
        """Store the findings, and collect warnings of clashes and of the remarks that concern this delivery."""
        reports_by_id: dict[str, list[Finding | LoadWarning]] = {
            record_id: record.reports for record_id, record in resolved.items() if record.reports
        }
        findings_by_id: dict[str, list[Finding]] = {}
        for record_id in sorted(reports_by_id):
            for report in reports_by_id[record_id]:
                if isinstance(report, Finding):
                    findings_by_id.setdefault(record_id, []).append(report)
                    if report.kind is FindingKind.CLASH:
                        self.effects.warn(record_id, report.part, f"a clash: {report.detail}")
                elif self._delivery_id in report.deliveries:
                    self.effects.warn(record_id, report.part, report.detail)
        findings.replace(self._connection, ids, findings_by_id)


def resolve_records(connection: sa.Connection, batches: Iterable[list[str]], delivery_id: int | None = None) -> Effects:
    """Resolve these ids, work out the copies that they bear on, and add a revision if any document did.

    The caller must have the `RESOLVE_LOCK`, and must already have put the ledger in its new state. `delivery_id` is
    the delivery that is being loaded, if any: only remarks about it become warnings.
    """
    run = _ResolveRun(connection, delivery_id)
    old_head = run.head
    for batch in batches:
        run.resolve_batch(batch)
    head = run.copy_linker.finish(old_head, run.head)
    if corrected_ids := set(record_queries.live_ids_for(connection, run.corrected_brief_ids).values()):
        for record_id in sorted(corrected_ids - record_queries.changed_since(connection, old_head, corrected_ids)):
            run.effects.count("changed", record_id)
        head = record_queries.mark_changed(connection, corrected_ids, old_head, head)
    if head > old_head:
        record_queries.add_revision(connection, head)
        if delivery_id is not None:
            backfills.defer_revision(connection, delivery_id, old_head, head)
    return run.effects
