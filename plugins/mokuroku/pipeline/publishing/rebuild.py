"""Fills a new index beside the live one, and swaps them only when it is complete.

A rebuild is `begin`, `build_range` for each of its ranges, and `finish`. Airflow runs these as tasks, on any machines,
and `rebuild` runs them all on this one. That also happens by itself, as an upgrade, when the live index is outdated.

One rebuild is in progress at a time: a later rebuild or a rollback abandons it. An upgrade does not.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress

from msgspec import Struct
from msgspec.structs import replace

from mokuroku.errors import EngineError, MokurokuError
from mokuroku.index.entry import KINDS
from mokuroku.pipeline.builder import expected_counts
from mokuroku.pipeline.publishing import backlog, generations, ranges
from mokuroku.pipeline.publishing.index_writer import IndexWriter, switch
from mokuroku.pipeline.publishing.publish import (
    catch_up,
    live_generation,
    publish,
    publish_lock,
    require_own_index,
    timestamp,
    wait_for_engine,
)
from mokuroku.pipeline.publishing.ranges import RecordRange as RecordRange
from mokuroku.pipeline.publishing.ranges import build_range as build_range
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import rebuilds, record_queries
from mokuroku.store.database import RESOLVE_LOCK, now
from mokuroku.store.rebuilds import Rebuild, RebuildState

MIN_RECORDS_FOR_REBUILD = 5000
"""A load of fewer records is always sent to the live index, however small that is."""


class Swap(Struct):
    """Reports which generation became live, which one it replaced, and what it contains."""

    generation: int
    previous: int
    documents: int
    authorities: int


def _refuse_foreign_index(workspace: Workspace) -> None:
    """Raise if the live index was filled from another store.

    Otherwise a mistyped MOKUROKU_HOME would empty the catalogue, and a second library would take the first one's index.
    """
    index = workspace.engine.open()
    try:
        token = index.checkpoint().token
    except EngineError:
        if workspace.settings.elasticsearch.url:  # a node that does not answer may have anyone's index
            raise
        return  # a damaged index is just what a rebuild is for
    with workspace.store.read_transaction() as connection:
        if record_queries.has_revision(connection, token):
            return
        stored = expected_counts(connection)["bib"]
    try:
        indexed = f"has {index.count('bib'):,} documents"
    except EngineError:
        indexed = "cannot be searched now"
    raise MokurokuError(
        f"the live index is of another store and {indexed}, but this store has {stored:,}. "
        "Check MOKUROKU_HOME, MOKUROKU_DB_URL and MOKUROKU_INDEX. To take the index over, use --force"
    )


@contextmanager
def _ready_to_swap(workspace: Workspace, generation: int) -> Iterator[None]:
    """Bring a generation up to date and check its counts against the store. Loads and publishes wait for the block."""
    index = workspace.engine.open(generation)
    catch_up(workspace, generation)
    catch_up(workspace, generation)  # what arrived meanwhile, so that the pause below is short
    # With loads paused, the store stands still and the counts must agree exactly.
    with workspace.store.lock(RESOLVE_LOCK), publish_lock(workspace):
        catch_up(workspace, generation)
        list_name = IndexWriter(workspace, generation).list_name
        with workspace.store.read_transaction() as connection:
            expected = expected_counts(connection, list_name)
        indexed = {kind: index.count(kind) for kind in KINDS}
        if indexed != expected:
            raise MokurokuError(
                f"generation {generation} holds {indexed} but the store {expected}; the live index stays"
            )
        yield


def _describe_swap(workspace: Workspace, generation: int, previous: int) -> Swap:
    index = workspace.engine.open(generation)
    return Swap(generation, previous, index.count("bib"), index.count("authority"))


def _rebuild_lock(workspace: Workspace) -> AbstractContextManager[None]:
    """Return the lock that `begin`, `finish` and a rollback take, and that a local rebuild keeps throughout."""
    return workspace.store.lock(f"rebuild {workspace.settings.index}")


def _is_current(workspace: Workspace, generation: int) -> bool:
    try:
        return not workspace.outdated_reason(workspace.engine.open(generation).checkpoint())
    except EngineError:
        return False


def _supersede(workspace: Workspace) -> None:
    """Abandon the rebuild in progress, if there is one. The caller has the rebuild lock and the publish lock."""
    generations.clean_up(workspace)
    if earlier := generations.rebuild_in_progress(workspace):
        if not earlier.is_local:  # a local one has died, or it would still have the lock
            workspace.notify(f"the rebuild of generation {earlier.generation} was in progress, and is abandoned")
        generations.end_rebuild(workspace, earlier)


def _begin(workspace: Workspace, *, is_local: bool, run: str = "") -> list[RecordRange]:
    """Create the new generation, and return its ranges. The caller has the rebuild lock."""
    with publish_lock(workspace):
        _supersede(workspace)
        previous = live_generation(workspace)
        generation = generations.next_number(workspace)
        for existing in workspace.engine.generations():
            if existing > previous:  # left by a rollback
                generations.drop(workspace, existing)
    # The ranges cover the records as they are at this head. `finish` catches up with every later change.
    with workspace.store.read_transaction() as connection:
        head, token = record_queries.revision(connection)
        planned = ranges.plan(workspace, connection, generation)
    begun = Rebuild(workspace.settings.index, generation, previous, RebuildState.BUILDING, is_local, run, now())
    with workspace.store.write_transaction() as connection:
        rebuilds.add(connection, begun, [record_range.first_id for record_range in planned])
    with _abandoning_on_failure(workspace, generation):
        generations.create(workspace, generation, head, token)
    return planned


def begin(workspace: Workspace, *, force: bool = False, run: str = "") -> list[RecordRange]:
    """Create a new generation, and return the ranges to build into it. There is at least one.

    `force` takes over the index of another store. `run` names the backfill that waits for this rebuild.
    """
    wait_for_engine(workspace)
    if not force:
        _refuse_foreign_index(workspace)
    with _rebuild_lock(workspace):
        return _begin(workspace, is_local=False, run=run)


def _swap_in(workspace: Workspace, generation: int) -> None:
    """Make the generation of the rebuild in progress live, or raise if it is not complete."""
    with ranges.working_on(workspace, generation) as in_progress:
        with workspace.store.read_transaction() as connection:
            written = list(rebuilds.written_by_range(connection, in_progress).values())
        if unbuilt := written.count(None):
            raise MokurokuError(
                f"generation {generation} lacks {unbuilt} of its {len(written)} ranges; the live index stays"
            )
        index = workspace.engine.open(generation)
        index.set_checkpoint(replace(index.checkpoint(), published_at=timestamp()))
        with _ready_to_swap(workspace, generation):
            ranges.require_in_progress(workspace, generation)
            workspace.engine.switch(generation)
            generations.end_rebuild(workspace, in_progress)


def _finish(workspace: Workspace, generation: int) -> Swap:
    """Swap a generation in, unless an earlier attempt has, and drop the old ones. The caller has the rebuild lock.

    The generation that was live is kept for `rollback`, unless it is outdated: it may then have staff data or hidden
    books that today's release and settings keep out.
    """
    if workspace.engine.live() == generation:
        with publish_lock(workspace):
            generations.clean_up(workspace)
    else:
        _swap_in(workspace, generation)
    previous = generations.all_rebuilds(workspace)[generation].previous
    for old in workspace.engine.generations():
        if old < generation and not (old == previous and _is_current(workspace, old)):
            generations.drop(workspace, old)
    return _describe_swap(workspace, generation, previous)


def finish(workspace: Workspace, generation: int) -> Swap:
    """Catch up with what was loaded since `begin`, check the counts, and make the generation live. A retry is safe."""
    wait_for_engine(workspace)
    with _rebuild_lock(workspace):
        return _finish(workspace, generation)


def abandon(workspace: Workspace, generation: int) -> None:
    """End a rebuild and drop its generation, unless that has gone live. It is safe to repeat."""
    with publish_lock(workspace):
        in_progress = generations.rebuild_in_progress(workspace)
        if in_progress and in_progress.generation == generation:
            generations.end_rebuild(workspace, in_progress)
        generations.clean_up(workspace)


@contextmanager
def _abandoning_on_failure(workspace: Workspace, generation: int) -> Iterator[None]:
    try:
        yield
    except BaseException:
        with suppress(MokurokuError):  # the first failure is the one to report
            abandon(workspace, generation)
        raise


def _replace_live(workspace: Workspace) -> Swap:
    """Run every step of a rebuild on this machine. The caller has the rebuild lock."""
    planned = _begin(workspace, is_local=True)
    generation = planned[0].generation
    with _abandoning_on_failure(workspace, generation):
        ranges.build_all(workspace, planned)
        return _finish(workspace, generation)


def rebuild(workspace: Workspace, *, force: bool = False) -> Swap:
    """Replace the live index with one built from the store. `force` takes over the index of another store."""
    wait_for_engine(workspace)
    if not force:
        _refuse_foreign_index(workspace)
    with _rebuild_lock(workspace):
        return _replace_live(workspace)


def rollback(workspace: Workspace) -> Swap:
    """Return to the index before the last rebuild, after giving it the changes that it missed."""
    wait_for_engine(workspace)
    with _rebuild_lock(workspace):
        with publish_lock(workspace):
            generations.clean_up(workspace)
        live = workspace.engine.live() or 0
        older = [generation for generation in workspace.engine.generations() if generation < live]
        if not older:
            raise MokurokuError("there is no earlier index to roll back to")
        if reason := workspace.outdated_reason(workspace.engine.open(older[-1]).checkpoint()):
            raise MokurokuError(
                f"cannot roll back to generation {older[-1]}, which may show what is now hidden: {reason}"
            )
        with _ready_to_swap(workspace, older[-1]):
            _supersede(workspace)
            switch(workspace, older[-1], live)
        return _describe_swap(workspace, older[-1], live)


def _rebuild_by_tasks(workspace: Workspace) -> int | None:
    """Return the generation that tasks are building with today's keys, if any. The caller has the rebuild lock."""
    with publish_lock(workspace):
        generations.clean_up(workspace)
    in_progress = generations.rebuild_in_progress(workspace)
    if in_progress and not in_progress.is_local and _is_current(workspace, in_progress.generation):
        return in_progress.generation
    return None


def upgrade(workspace: Workspace) -> int:
    """Rebuild the live index if other keys or another release made it. Return the number of documents written."""
    wait_for_engine(workspace)
    index = workspace.engine.open()
    reason = workspace.outdated_reason(index.checkpoint())
    if not reason:
        return 0
    if not workspace.has_store:
        raise EngineError(f"{reason}, and there is no store in {workspace.settings.home} to rebuild it from")
    with _rebuild_lock(workspace), closing(workspace.pool):
        reason = workspace.outdated_reason(require_own_index(workspace, index))
        if not reason:  # another process rebuilt it while this one waited for the lock
            return 0
        if generation := _rebuild_by_tasks(workspace):
            raise MokurokuError(
                f"{reason}. Generation {generation} is being built to replace it, and will have all that is loaded "
                "until then. Wait for that rebuild, or run `mokuroku rebuild` in its place"
            )
        workspace.notify(f"{reason}; rebuilding it from the store")
        swap = _replace_live(workspace)
    return swap.documents + swap.authorities


def upgrade_and_publish(workspace: Workspace) -> int:
    """Rebuild the live index if it is outdated, publish, and return the number of documents written or deleted."""
    return upgrade(workspace) + publish(workspace)


def _is_mostly_unpublished(workspace: Workspace) -> bool:
    """Return whether many records are due, and over twice as many as the live index has."""
    index = workspace.engine.open()
    checkpoint = require_own_index(workspace, index)
    with workspace.store.read_transaction() as connection:
        lag = backlog.lag(connection, checkpoint)
    if lag.deferred or lag.due < MIN_RECORDS_FOR_REBUILD:
        return False
    return lag.due > 2 * sum(index.count(kind) for kind in KINDS)


def rebuild_if_faster(workspace: Workspace) -> int:
    """Rebuild if a load has far outgrown an Elasticsearch index, and return the number of documents written.

    A new generation fills faster than the live one: its settings suit a bulk load, and all the workers send to it.
    """
    if not workspace.settings.elasticsearch.url:
        return 0
    wait_for_engine(workspace)
    if not _is_mostly_unpublished(workspace):
        return 0
    with _rebuild_lock(workspace):
        if _rebuild_by_tasks(workspace) or not _is_mostly_unpublished(workspace):
            return 0
        swap = _replace_live(workspace)
    return swap.documents + swap.authorities
