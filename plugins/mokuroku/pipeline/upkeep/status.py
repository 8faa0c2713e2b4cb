"""How things stand in the store and the index."""

from contextlib import suppress
from datetime import date

from msgspec import Struct

from mokuroku.choices import PATCH_UNITS, PatchUnit
from mokuroku.errors import MokurokuError, StoreError
from mokuroku.index.entry import KINDS
from mokuroku.index.plan import NOTHING, Plan
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.building import expected_counts
from mokuroku.pipeline.live import live_index
from mokuroku.pipeline.publishing.publish import foreign_index
from mokuroku.pipeline.upkeep import supply
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, findings, ledger, quarantine, reading
from mokuroku.store.findings import Standing
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.findings import About

_LISTS = {
    "waiting": About.WAITING,
    "gaps": About.GAP,
    "clashes": About.CLASH,
    "hidden": About.HIDDEN,
    "holdings_without_book": About.NO_BOOK,
    "holdings_of_deleted_books": About.DELETED_BOOK,
}


class IndexStatus(Struct):
    engine: str
    generation: int | None = None
    documents: int = 0
    authorities: int = 0
    lag: int | None = None
    """Records that have changed since they were last published. None if the engine cannot be asked."""
    published_at: str = ""
    key_version: str = ""
    problem: str = ""


class PatchUnits(Struct):
    """What whole records have shown of the patches that led to their levels."""

    setting: PatchUnit
    compared: int
    agreed: dict[PatchUnit, int]
    """For each unit, how often patching by it gave the whole record."""

    @property
    def better(self) -> PatchUnit | None:
        """The other unit, if it agreed more often."""
        return next((unit for unit, count in self.agreed.items() if count > self.agreed[self.setting]), None)


class Status(Struct):
    """The lists are cut short; `counts` has their full lengths."""

    records: dict[str, int]
    index: IndexStatus
    counts: dict[str, int]
    deliveries: list[Delivery]
    held: list[Delivery]
    refused: list[str]
    """Why each fetched file that could not be loaded was not."""
    waiting: list[Standing]
    gaps: list[Standing]
    clashes: list[Standing]
    hidden: list[Standing]
    """Records that were delivered after the delete that still hides them."""
    holdings_without_book: list[Standing]
    holdings_of_deleted_books: list[Standing]
    shared_registration_numbers: list[Standing]
    patch_unit: PatchUnits
    missing_days: dict[str, list[date]]
    """By source, if its file names have dates."""
    missing_files: dict[str, list[str]]
    """By source, the holes in its running numbers."""
    not_archived: list[str]
    """The deliveries that `replay` could not restore."""


class Health(Struct):
    documents: int
    authorities: int
    published_at: str | None
    """When the index last took a change."""
    lag: int | None
    """Records that are loaded but not yet published. None where the store is out of reach."""
    rebuild_needed: bool


def health(workspace: Workspace) -> Health:
    """What may be told to anyone. It raises if the engine is down, or has no index."""
    index, lag = workspace.engine.open(), None
    index.search("bib", Plan(NOTHING, limit=0))
    mark, (documents, authorities) = index.mark(), map(index.count, KINDS)
    with suppress(StoreError):
        if workspace.store_exists():
            with workspace.store.reading() as connection:
                lag = reading.lag(connection, mark.position)
    return Health(documents, authorities, mark.published_at or None, lag, bool(workspace.outdated(mark)))


def follows_this_store(workspace: Workspace) -> bool:
    """False if the live index was filled from another."""
    token = workspace.engine.open().mark().token
    with workspace.store.reading() as connection:
        return reading.knows(connection, token)


def index_status(workspace: Workspace) -> IndexStatus:
    engine = workspace.engine
    try:
        live_index(workspace)
        index = engine.open(generation := engine.live())
        mark, (documents, authorities) = index.mark(), map(index.count, KINDS)
    except MokurokuError as error:
        return IndexStatus(engine.name, problem=str(error))
    with workspace.store.reading() as connection:
        lag, is_ours = reading.lag(connection, mark.position), reading.knows(connection, mark.token)
        is_short = not lag and expected_counts(connection) != {"bib": documents, "authority": authorities}
    problem = workspace.advice(mark) if is_ours else foreign_index(workspace)
    if is_short and not problem and index.mark() == mark:  # and no publish ended while we counted
        problem = "the index and the store have different counts; run `mokuroku verify --repair`"
    return IndexStatus(
        engine.name, generation, documents, authorities, lag, mark.published_at, mark.key_version, problem
    )


def _patch_units(setting: PatchUnit, comparisons: dict[str, int]) -> PatchUnits:
    agreed = {unit: sum(count for units, count in comparisons.items() if unit in units.split()) for unit in PATCH_UNITS}
    return PatchUnits(setting, sum(comparisons.values()), agreed)


def status(workspace: Workspace, limit: int | None = 20) -> Status:
    index, not_archived = index_status(workspace), [each.delivery.name for each in journal.lacking(workspace)]
    with workspace.store.reading() as connection:
        found, shared = findings.counts(connection), findings.shared_numbers(connection)
        held = ledger.in_state(connection, DeliveryState.HELD)
        sources = workspace.settings.sources.items()
        missing = {name: supply.missing_days(connection, name, source.pattern) for name, source in sources}
        holes = {name: supply.missing_numbers(connection, name, source) for name, source in sources}
        return Status(
            missing_files={name: files[-(limit or 0) :] for name, files in holes.items() if files},
            missing_days={name: days[-(limit or 0) :] for name, days in missing.items() if days},
            not_archived=not_archived[:limit],
            records=dict(reading.live_counts(connection)),
            index=index,
            counts={
                "deliveries": ledger.count(connection),
                "held": len(held),
                "missing_days": sum(map(len, missing.values())),
                "missing_files": sum(map(len, holes.values())),
                "not_archived": len(not_archived),
                "quarantined": quarantine.count(connection),
                **{name: found.get(about, 0) for name, about in _LISTS.items()},
                "shared_registration_numbers": len(shared),
            },
            deliveries=ledger.latest(connection, limit),
            held=held,
            refused=[each.note for each in arrivals.refused(connection)],
            shared_registration_numbers=shared[:limit],
            patch_unit=_patch_units(workspace.settings.patch_unit, findings.details(connection, About.PATCH_UNIT)),
            **{name: findings.oldest(connection, about, limit) for name, about in _LISTS.items()},
        )
