"""Resolves a batch of record ids: whether each is live, absent or redirected, and which of its changes count."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import StrEnum
from hashlib import blake2b
from typing import NamedTuple

from mokuroku.formats.change import MAIN, Action
from mokuroku.formats.copy_list.copy import KIND as LISTED
from mokuroku.formats.ids import is_authority, is_oai_identifier
from mokuroku.updates import corrections
from mokuroku.updates.findings import Finding, FindingKind, LoadWarning, report_hidden, report_resolution
from mokuroku.updates.harvests import follow_identifiers
from mokuroku.updates.merges import MergeBasis, MergeClaim, resolve_merges
from mokuroku.updates.parts import ReplacedRecord, group_by_agency, group_by_part, is_attachment, is_correction
from mokuroku.updates.timeline import ChangeKey, StoredChange, chronological
from mokuroku.updates.versions import resolve


class RecordState(StrEnum):
    """Says whether a record id has a document."""

    LIVE = "live"
    ABSENT = "absent"
    """Deleted, or known only from patches, contents, holdings or corrections."""
    REDIRECTED = "redirected"


class Outcome(StrEnum):
    """Says what became of a change."""

    APPLIED = "applied"
    SUPERSEDED = "superseded"
    WAITING = "waiting"


Verdict = tuple[str, int, str | None]
"""A change's outcome, the number of changes applied before it, and its part if that is not the one that it names.

It is a plain tuple because there is one for every change, and the store writes it as three columns.
"""

_APPLIED = str(Outcome.APPLIED)

APPLIED_FIRST: Verdict = (_APPLIED, 0, None)
SUPERSEDED: Verdict = (str(Outcome.SUPERSEDED), 0, None)
WAITING: Verdict = (str(Outcome.WAITING), 0, None)


class Snapshot(NamedTuple):
    """States that some deliveries contained every record of these kinds and ranks that existed on a date."""

    deliveries: frozenset[int]
    kinds: frozenset[tuple[str, int]]
    id_prefixes: frozenset[str]
    date: str
    order_key: str = ""
    """The order key of its last delivery. The rows of a list have no dates of their own, and are compared with this."""

    def _is_as_recent_as(self, change: StoredChange) -> bool:
        if change.kind == LISTED:
            return change.origin.order_key < self.order_key
        return "" < change.date <= self.date

    def _should_contain(self, changes: Sequence[StoredChange]) -> bool:
        """Return whether the record is of a kind that the snapshot has in full.

        TRC's contents and copies never are: a few of them in a set do not show that it has them all.
        """
        highest = max(changes, key=lambda change: (change.rank, change.level or 0, change.kind))
        return (
            (highest.kind, highest.rank) in self.kinds
            and highest.origin.id_prefix in self.id_prefixes
            and not is_attachment(highest.part)
        )

    def surviving_changes(self, changes: list[StoredChange]) -> list[StoredChange]:
        """Return those of a record's changes that still count after this snapshot.

        A record that the snapshot lacks ends its life there, unless a later patch shows that it went on.
        """
        earlier = [change for change in changes if self._is_as_recent_as(change)]
        is_in_snapshot = any(change.delivery in self.deliveries for change in changes)
        if not earlier or is_in_snapshot or not self._should_contain(earlier):
            return changes
        later = [change for change in changes if not self._is_as_recent_as(change)]
        if not later or any(change.action == Action.WHOLE and change.date for change in later):
            return later
        return changes


class ResolvedRecord:
    """Contains the result of the update rules for one record id."""

    def __init__(self, state: RecordState = RecordState.ABSENT, survivor: str | None = None) -> None:
        self.state = state
        self.survivor = survivor
        self.fingerprint = b""
        """A hash that changes exactly when the source data of its document, or of one that links to it, changes."""
        self.reports: list[Finding | LoadWarning] = []


def needs_content(changes: Sequence[StoredChange]) -> bool:
    """Return whether the rules must read these changes' content.

    They compare a truncated record with its rivals, and patches with a whole record at their level.
    """
    if len(changes) == 1:
        return False
    patched = {(change.part, change.level) for change in changes if change.action == Action.PATCH and change.level}
    return any(
        change.cut or (change.action == Action.WHOLE and (change.part, change.level) in patched) for change in changes
    )


def with_oai_deletes(
    changes_by_id: Mapping[str, list[StoredChange]], claims: Sequence[MergeClaim]
) -> dict[str, list[StoredChange]]:
    """Return the changes, with each record's OAI-PMH deletes among its own."""
    return follow_identifiers(changes_by_id, claims).changes_by_id


class BatchResolver:
    """Runs the update rules over a batch of ids, which must include every id that a claim links any of them to."""

    def __init__(
        self,
        changes_by_id: Mapping[str, list[StoredChange]],
        claims: Sequence[MergeClaim],
        snapshots: Sequence[Snapshot],
    ) -> None:
        self.verdicts: dict[ChangeKey, Verdict] = {}
        """The verdict on each change. A change that is not listed is superseded."""
        self.results: dict[str, ResolvedRecord] = {}
        """The result for each id."""
        self._snapshots = snapshots
        self.changes, redirects = follow_identifiers(changes_by_id, claims)
        """The changes of each id, with the harvested ones where their identifiers put them."""

        self._resolve_unknown_identifiers({claim.deleted for claim in claims if claim.basis == MergeBasis.ALIAS})
        merges = resolve_merges([*claims, *redirects], self.changes)
        replaced: dict[str, dict[str, ReplacedRecord]] = defaultdict(dict)
        for number, survivor in sorted(merges.survivors.items()):
            claim = merges.claims[number]
            replaced[survivor][number] = ReplacedRecord(self.changes[number], claim.carrier)
            self.results[number] = self._resolve_redirect(claim, survivor)
        for record_id, changes in self.changes.items():
            if record_id not in self.results:
                self.results[record_id] = self._resolve_record(record_id, changes, replaced.get(record_id, {}))
        for record_id, findings in merges.findings.items():
            self.results[record_id].reports += findings

    def _resolve_unknown_identifiers(self, with_records: set[str]) -> None:
        """Make the deletes wait of each OAI-PMH identifier that no record has come under."""
        for identifier in filter(is_oai_identifier, self.changes):
            deletes = self.changes[identifier]
            if deletes and identifier not in with_records:
                self.verdicts |= {delete.key: WAITING for delete in deletes}
                result = self.results[identifier] = ResolvedRecord()
                detail = "a delete, but no record has come under this identifier"
                result.reports.append(Finding(FindingKind.WAITING, MAIN, detail))

    def _resolve_redirect(self, claim: MergeClaim, survivor: str) -> ResolvedRecord:
        """Resolve a deleted number that redirects to `survivor`."""
        result = ResolvedRecord(RecordState.REDIRECTED, survivor)
        changes = [change for change in self.changes[claim.deleted] if change.part == MAIN]
        if is_authority(survivor):  # the books that link to the deleted number must be published again
            result.fingerprint = survivor.encode()
        delete = resolve(changes).tombstone
        if delete:
            self.verdicts[delete.key] = APPLIED_FIRST
        reason = f"{survivor} has replaced it"
        if claim.basis == MergeBasis.DELETES:
            hidden = [change for change in changes if change.action != Action.DELETE]
            result.reports += report_hidden(hidden, claim.carrier, reason)
        elif delete:
            hidden = [change for change in changes if change.action == Action.WHOLE]
            result.reports += report_hidden(hidden, delete, reason)
        return result

    def _resolve_part(self, changes: list[StoredChange], result: ResolvedRecord) -> list[StoredChange]:
        """Return the changes that make up one part, and add any findings to `result`.

        Of two agencies' records under one number, the later is shown.
        """
        for snapshot in self._snapshots:
            changes = snapshot.surviving_changes(changes)
        if not changes or (len(changes) == 1 and changes[0].action == Action.WHOLE):
            return changes
        by_agency = group_by_agency(changes)
        agencies = sorted(by_agency)
        live_by_base: dict[ChangeKey, list[StoredChange]] = {}
        bases = []
        for agency in agencies:
            resolution = resolve(by_agency[agency])
            result.reports += report_resolution(resolution)
            self.verdicts |= {patch.key: WAITING for patch in resolution.waiting}
            if delete := resolution.tombstone:
                self.verdicts[delete.key] = APPLIED_FIRST
            if resolution.current:
                base = resolution.current[0]
                bases.append(base)
                live_by_base[base.key] = resolution.current
        if not bases:
            return []
        shown = chronological(bases)[-1]
        if len(agencies) > 1:
            names = " and ".join([agency or "one without 003" for agency in agencies])
            detail = (
                f"the agencies {names} share this number; shown is the record in {shown.origin.name}. "
                "Withdraw one agency's files, and load them with an id prefix"
            )
            result.reports.append(Finding(FindingKind.CLASH, MAIN, detail))
        return live_by_base[shown.key]

    def _make_corrections_wait(self, changes: list[StoredChange], result: ResolvedRecord) -> None:
        """Make the corrections of an id wait while nothing else has come under it, as it may be mistyped."""
        for change in changes:
            if change.key in self.verdicts and change.action == Action.WHOLE:
                self.verdicts[change.key] = WAITING
                detail = "a correction, but no record has come under this id"
                result.reports.append(Finding(FindingKind.WAITING, change.part, detail))

    def _resolve_record(
        self, record_id: str, changes: list[StoredChange], replaced: Mapping[str, ReplacedRecord]
    ) -> ResolvedRecord:
        """Resolve every part of an id that does not redirect. `replaced` has the numbers that redirect to it."""
        result = ResolvedRecord()
        fingerprint = blake2b(" ".join(replaced).encode(), digest_size=8)
        for part, part_changes in sorted(group_by_part(changes, list(replaced.values())).items()):
            if is_correction(part):
                current = corrections.in_force(part_changes)
            else:
                current = self._resolve_part(part_changes, result)
            for layer, change in enumerate(current):
                self.verdicts[change.key] = (_APPLIED, layer, None if change.part == part else part)
                fingerprint.update(change.digest)
            if current and not is_attachment(part):
                result.state = RecordState.LIVE
        if result.state is RecordState.LIVE or (replaced and is_authority(record_id)):
            result.fingerprint = fingerprint.digest()
        elif all(is_correction(change.part) for change in changes):
            self._make_corrections_wait(changes, result)
        return result
