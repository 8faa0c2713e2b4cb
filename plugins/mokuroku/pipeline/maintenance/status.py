"""Gathers the state of the store and the index, for `mokuroku status`, the status page and the metrics."""

from contextlib import suppress
from datetime import UTC, date, datetime
from itertools import islice

import sqlalchemy as sa
from msgspec import Struct

from mokuroku.choices import PATCH_UNITS, PatchUnit
from mokuroku.errors import MokurokuError, StoreError
from mokuroku.index.plan import NOTHING, Plan
from mokuroku.pipeline.archive import integrity
from mokuroku.pipeline.builder import expected_counts
from mokuroku.pipeline.live import live_index
from mokuroku.pipeline.maintenance import overtaken_corrections, source_health
from mokuroku.pipeline.maintenance.overtaken_corrections import OvertakenCorrection
from mokuroku.pipeline.publishing import backlog, generations
from mokuroku.pipeline.publishing.publish import foreign_index_message
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, findings, ledger, omissions, quarantine, rebuilds, record_queries
from mokuroku.store.findings import OpenFinding
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.findings import FindingKind

_DEFAULT_LIMIT = 20
_FINDING_LISTS = {
    "waiting": FindingKind.WAITING,
    "gaps": FindingKind.GAP,
    "clashes": FindingKind.CLASH,
    "hidden": FindingKind.HIDDEN,
    "holdings_without_book": FindingKind.NO_BOOK,
    "holdings_of_deleted_books": FindingKind.DELETED_BOOK,
    "changed_books": FindingKind.CHANGED_BOOK,
    "titles_disagree": FindingKind.TITLES_DISAGREE,
    "future_dates": FindingKind.FUTURE_DATE,
}


class IndexStatus(Struct):
    """Describes the live index, and how far it is behind the store."""

    engine: str
    generation: int | None = None
    documents: int = 0
    authorities: int = 0
    lag: int | None = None
    """Records that have changed since they were last published. None if the engine cannot be asked."""
    published_at: str = ""
    key_version: str = ""
    problem: str = ""
    deferred: int = 0
    """The part of the lag that a running backfill has loaded, and will publish itself."""

    @property
    def due(self) -> int:
        """The part of the lag that the next publish sends."""
        return (self.lag or 0) - self.deferred


class RebuildProgress(Struct):
    """Describes a rebuild that has begun and not ended."""

    generation: int
    ranges: int
    ranges_built: int
    heartbeat: datetime
    """When any of its tasks was last known to be alive."""
    backfill: str
    """The run id of the backfill that began it, if one did."""


class PatchUnitEvidence(Struct):
    """Shows which patch unit the supplier means, by comparing patched records with later whole ones."""

    setting: PatchUnit
    compared: int
    agreed: dict[PatchUnit, int]
    """For each unit, the number of times that patching by it gave the supplier's whole record."""

    @property
    def better_unit(self) -> PatchUnit | None:
        """The other unit if it agreed more often than the configured one, or else None."""
        return next((unit for unit, count in self.agreed.items() if count > self.agreed[self.setting]), None)


class Status(Struct):
    """Contains all that `mokuroku status` reports. The lists are cut short, and `counts` has their full lengths."""

    records: dict[str, int]
    index: IndexStatus
    counts: dict[str, int]
    deliveries: list[Delivery]
    held: list[Delivery]
    refused: list[str]
    """The reason for each file that was refused."""
    waiting: list[OpenFinding]
    gaps: list[OpenFinding]
    clashes: list[OpenFinding]
    hidden: list[OpenFinding]
    """Records that were delivered after the delete that still hides them."""
    holdings_without_book: list[OpenFinding]
    holdings_of_deleted_books: list[OpenFinding]
    changed_books: list[OpenFinding]
    """Copies whose registration number came for another book."""
    titles_disagree: list[OpenFinding]
    """Copies that joined a book by its ISBN, although their row gives another title."""
    future_dates: list[OpenFinding]
    """Records that are dated well after they arrived, and count as of their deliveries."""
    shared_registration_numbers: list[OpenFinding]
    """Always empty, because a number has one book. Scripts may read the key; `changed_books` has what it had."""
    patch_unit: PatchUnitEvidence
    missing_days: dict[str, list[date]]
    """The days without a file, for each source whose file names have dates."""
    missing_files: dict[str, list[str]]
    """The files that are missing from each source's running numbers."""
    not_archived: list[str]
    """The deliveries that `replay` could not restore."""
    rejected: dict[str, str]
    """The cause for each document that could not be built or indexed, by id."""
    overtaken_corrections: list[OvertakenCorrection]
    """The corrections whose field the supplier has changed since."""
    rebuild: RebuildProgress | None


class Health(Struct):
    """Contains the part of the status that may be shown to the public."""

    documents: int
    authorities: int
    published_at: str | None
    """When the index last took a change."""
    lag: int | None
    """Records that are loaded but not yet published. None where the store is out of reach."""
    rebuild_needed: bool


class LoadOverview(Struct):
    """Contains what the public status page shows of the store."""

    counts: dict[str, int]
    deliveries: list[Delivery]


def _count_findings(connection: sa.Connection) -> dict[str, int]:
    """Return the number of quarantined records, and the length of each list of findings."""
    by_kind = findings.count_by_kind(connection)
    lengths = {name: by_kind.get(kind, 0) for name, kind in _FINDING_LISTS.items()}
    return {"quarantined": quarantine.count(connection), **lengths}


def load_overview(workspace: Workspace) -> LoadOverview:
    """Return the latest deliveries and the counts of findings.

    Anyone may ask for this. So unlike `status`, it builds no document and does not look through the archive.
    """
    with workspace.store.read_transaction() as connection:
        return LoadOverview(_count_findings(connection), ledger.latest(connection, _DEFAULT_LIMIT))


def health(workspace: Workspace) -> Health:
    """Return the public status. Raise if the engine is down or has no index."""
    index = workspace.engine.open()
    index.search("bib", Plan(NOTHING, limit=0))  # raises unless the index can be searched
    checkpoint = index.checkpoint()
    documents, authorities = index.count("bib"), index.count("authority")
    lag = None
    with suppress(StoreError):
        if workspace.store_exists():
            with workspace.store.read_transaction() as connection:
                lag = sum(backlog.lag(connection, checkpoint))
    return Health(
        documents, authorities, checkpoint.published_at or None, lag, bool(workspace.outdated_reason(checkpoint))
    )


def follows_this_store(workspace: Workspace) -> bool:
    """Return whether the live index was filled from this store, and not from another."""
    token = workspace.engine.open().checkpoint().token
    with workspace.store.read_transaction() as connection:
        return record_queries.has_revision(connection, token)


def index_status(workspace: Workspace) -> IndexStatus:
    """Return the state of the live index. An engine's failure is reported in `problem`, not raised."""
    engine = workspace.engine
    try:
        live_index(workspace)
        generation = engine.live()
        index = engine.open(generation)
        checkpoint = index.checkpoint()
        documents, authorities = index.count("bib"), index.count("authority")
    except MokurokuError as error:
        return IndexStatus(engine.name, problem=str(error))
    with workspace.store.read_transaction() as connection:
        due, deferred = backlog.lag(connection, checkpoint)
        lag = due + deferred
        is_ours = record_queries.has_revision(connection, checkpoint.token)
        indexed = {"bib": documents, "authority": authorities}
        counts_differ = not lag and expected_counts(connection, workspace.settings.index) != indexed
    problem = workspace.outdated_warning(checkpoint) if is_ours else foreign_index_message(workspace)
    if counts_differ and not problem and index.checkpoint() == checkpoint:  # and no publish ended while we counted
        problem = "the index and the store have different counts; run `mokuroku verify --repair`"
    return IndexStatus(
        engine.name,
        generation,
        documents,
        authorities,
        lag,
        checkpoint.published_at,
        checkpoint.key_version,
        problem,
        deferred,
    )


def _rebuild_progress(workspace: Workspace) -> RebuildProgress | None:
    """Return how far the rebuild in progress has got, or None if there is none."""
    rebuild = generations.rebuild_in_progress(workspace)
    if not rebuild:
        return None
    with workspace.store.read_transaction() as connection:
        written = rebuilds.written_by_range(connection, rebuild).values()
    built = sum(count is not None for count in written)
    return RebuildProgress(rebuild.generation, len(written), built, rebuild.heartbeat.replace(tzinfo=UTC), rebuild.run)


def _patch_unit_evidence(setting: PatchUnit, comparisons: dict[str, int]) -> PatchUnitEvidence:
    """Total the comparisons, each of which is keyed by the units that agreed, as in "item tag"."""
    agreed = {unit: sum(count for units, count in comparisons.items() if unit in units.split()) for unit in PATCH_UNITS}
    return PatchUnitEvidence(setting, sum(comparisons.values()), agreed)


def status(workspace: Workspace, limit: int | None = _DEFAULT_LIMIT) -> Status:
    """Return the state of the store and the index, with at most `limit` items in each list."""
    index = index_status(workspace)
    rebuild = _rebuild_progress(workspace)
    not_archived = [delivery.name for delivery in integrity.unarchived(workspace)]
    sources = workspace.settings.sources.items()
    latest = slice(-limit if limit else None, None)
    with workspace.store.read_transaction() as connection:
        held = ledger.in_state(connection, DeliveryState.HELD)
        missing_days = {name: source_health.missing_days(connection, name, source.pattern) for name, source in sources}
        missing_files = {name: source_health.missing_numbers(connection, name, source) for name, source in sources}
        comparisons = findings.count_by_detail(connection, FindingKind.PATCH_UNIT)
        rejected = omissions.rejected(connection, workspace.settings.index)
        overtaken = overtaken_corrections.find(connection, workspace.conventions)
        return Status(
            records=dict(record_queries.live_counts(connection)),
            index=index,
            counts={
                "deliveries": ledger.count(connection),
                "held": len(held),
                "missing_days": sum(map(len, missing_days.values())),
                "missing_files": sum(map(len, missing_files.values())),
                "not_archived": len(not_archived),
                "rejected": len(rejected),
                "overtaken_corrections": len(overtaken),
                "hidden_books": omissions.count_hidden(connection, workspace.settings.index),
                **_count_findings(connection),
                "shared_registration_numbers": 0,
            },
            deliveries=ledger.latest(connection, limit),
            held=held,
            refused=[arrival.error for arrival in arrivals.refused(connection)],
            shared_registration_numbers=[],
            patch_unit=_patch_unit_evidence(workspace.settings.patch_unit, comparisons),
            missing_days={name: days[latest] for name, days in missing_days.items() if days},
            missing_files={name: files[latest] for name, files in missing_files.items() if files},
            not_archived=not_archived[:limit],
            rejected=dict(islice(rejected.items(), limit)),
            overtaken_corrections=overtaken[:limit],
            rebuild=rebuild,
            **{name: findings.oldest(connection, kind, limit) for name, kind in _FINDING_LISTS.items()},
        )
