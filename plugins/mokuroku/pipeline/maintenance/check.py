"""Finds the problems that need a person's attention, for `mokuroku check`. Each message says what to do."""

import shlex
from collections.abc import Iterable, Iterator

from mokuroku.errors import MokurokuError
from mokuroku.pipeline.archive import integrity, journal
from mokuroku.pipeline.loading.admission import held_zip_name
from mokuroku.pipeline.loading.summary import counted
from mokuroku.pipeline.maintenance import incomplete_deliveries, reissues, scopes, source_checks, undated_files
from mokuroku.pipeline.maintenance.scopes import Scope
from mokuroku.pipeline.maintenance.status import index_status
from mokuroku.pipeline.publishing.publish import publish_lock
from mokuroku.pipeline.publishing.rebuild import upgrade_and_publish
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, ledger, omissions
from mokuroku.store.ledger import DeliveryState


def no_settings_warning(workspace: Workspace) -> str:
    """Return the warning for a command that had no settings, and met a store in its working folder."""
    return (
        f"there are no settings, so the store in {workspace.settings.home} may not be the one that you mean. Name "
        "mokuroku.toml with --config or MOKUROKU_CONFIG; if you have none, name the store with --home or MOKUROKU_HOME"
    )


def _check_refused_files(workspace: Workspace) -> Iterator[str]:
    """Report the files that were given by their paths, and refused."""
    with workspace.store.read_transaction() as connection:
        for arrival in arrivals.refused(connection):
            if not arrival.source:
                yield (
                    f"{arrival.error} Mend it, or name its --format or --encoding, and ingest it again under that "
                    f"name; if it is no delivery, run `mokuroku withdraw {shlex.quote(arrival.name)}`"
                )


def _check_ingested_files(workspace: Workspace, scope: Scope) -> Iterator[str]:
    """Report the files that were given by their paths, and have been reissued or need a date."""
    with workspace.store.read_transaction() as connection:
        yield from (str(reissued) for reissued in reissues.of_ingested_files(connection) if reissued.concerns(scope))
        yield from undated_files.find_problems(connection, scope)


def _check_deliveries(workspace: Workspace, scope: Scope) -> Iterator[str]:
    """Report deliveries that are held, were only partly staged, or have a large part without effect."""
    with workspace.store.read_transaction() as connection:
        unfinished = ledger.in_state(connection, DeliveryState.HELD, DeliveryState.STAGING)
        for incomplete, message in incomplete_deliveries.find_problems(connection):
            if incomplete.id in scope:
                yield message
    for candidate in unfinished:
        if candidate.id not in scope:
            continue
        # A load that is still running has the lock, so wait for it and look again.
        with workspace.store.lock_delivery(candidate.sha256), workspace.store.read_transaction() as connection:
            delivery = ledger.by_id(connection, candidate.id)
        if not delivery:
            continue
        label = f"delivery {delivery.id} ({delivery.name})"
        if delivery.state is DeliveryState.HELD:
            zip_name = held_zip_name(delivery)
            argument = zip_name or delivery.id
            yield (
                f"{zip_name or label} is held: {delivery.note}. If it is right, run "
                f"`mokuroku release {argument}`; if not, `mokuroku withdraw {argument}`"
            )
        elif delivery.state is DeliveryState.STAGING:
            yield f"{label} was not read to its end; load it again, or run `mokuroku withdraw {delivery.id}`"


def _check_journal(workspace: Workspace) -> Iterator[str]:
    """Report journal entries that this store does not know, as after a restore from an old backup."""
    try:
        unknown = journal.catch_up(workspace)
    except MokurokuError as error:
        yield str(error)
        return
    with workspace.store.read_transaction() as connection:
        in_force = {delivery.sha256 for delivery in ledger.in_state(connection, DeliveryState.LOADED)}
    # A delivery that is loaded neither in the journal nor in this store makes no difference.
    names = [
        entry.delivery.name
        for entry in unknown
        if entry.delivery.state is DeliveryState.LOADED or entry.delivery.sha256 in in_force
    ]
    if names:
        yield (
            f"the journal has news of {len(names):,} deliveries that this store lacks, such as {names[0]}; "
            f"run `mokuroku replay {workspace.archive}`"
        )


def _check_archived_files(workspace: Workspace) -> Iterator[str]:
    """Report loaded deliveries whose archived files are damaged or missing."""
    damaged = integrity.verify_hashes(workspace, trust_sizes=True)
    for delivery in damaged:
        yield integrity.describe_damage(workspace, delivery)
    missing = [delivery for delivery in integrity.unarchived(workspace) if delivery not in damaged]
    names = [delivery.name for delivery in missing if delivery.state is DeliveryState.LOADED]
    if len(names) > workspace.settings.most_unarchived:
        yield (
            f"the archive lacks {len(names):,} of the files in force, such as {names[0]}, so `replay` could not "
            "restore the catalogue. `mokuroku status` lists them; ingest them again to archive them. If they are "
            f"lost for good, keep backups of the store, and set most_unarchived = {len(names)}"
        )


def _check_index(workspace: Workspace, *, publishes: bool, counts_deferred: bool) -> Iterator[str]:
    """Report an index that is unusable or behind the store. With `publishes`, try to bring it up to date first.

    What a running backfill has deferred is reported only with `counts_deferred`.
    """
    index = index_status(workspace)
    if index.deferred and counts_deferred:
        yield (
            f"the index lacks {counted(index.deferred, 'record')} that a backfill has loaded; wait for it to end. "
            "If it has died, `mokuroku publish` sends them once it has been silent for two hours"
        )
    if index.due:
        if publishes and not index.problem:
            try:
                upgrade_and_publish(workspace)
            except MokurokuError as error:
                yield (
                    f"the index is {index.due:,} records behind the store, and publishing fails: {error}. "
                    "Mend that, and run `mokuroku publish`"
                )
            return  # what is behind now was loaded by a run that has yet to publish
        with publish_lock(workspace):  # waits for a running publish, which may remove the lag
            pass
        index = index_status(workspace)
    if index.problem:
        yield index.problem
    elif index.due and not index.generation:
        yield f"there is no index at {index.engine}; check MOKUROKU_INDEX, and run `mokuroku publish`"
    elif index.due:
        yield f"the index is {index.due:,} records behind the store; run `mokuroku publish`"


def _check_rejections(workspace: Workspace) -> Iterator[str]:
    """Report the documents that could not be built or indexed."""
    with workspace.store.read_transaction() as connection:
        causes = omissions.rejected(connection, workspace.settings.index)
    if causes:
        record_id, cause = next(iter(causes.items()))
        yield (
            f"the index lacks {counted(len(causes), 'document')} that it could not take, such as {record_id} "
            f"({cause}). `mokuroku status` lists them. Load a corrected record or a delete for each, or mend the "
            "engine and run `mokuroku rebuild`"
        )


def find_problems(workspace: Workspace, names: Iterable[str] = (), *, publishes: bool = False) -> list[str]:
    """Return every problem, or with `names` only those of these sources and of the catalogue as a whole.

    A named source does not answer for a backfill, a file that was ingested by hand, or another source.
    A day without a file is not in itself a problem. `publishes` is for the check that ends a DAG run: an index that is
    behind is then a problem only if it cannot be brought up to date.
    """
    settings = workspace.settings
    named = list(names)
    checked_sources = named or list(settings.sources)
    messages = list(source_checks.check_schedules(settings, checked_sources))
    if not workspace.store_exists():
        return [*messages, workspace.no_store_message]
    with workspace.store.read_transaction() as connection:
        fetched = list(arrivals.failures(connection))
        is_empty = not ledger.count(connection)
        scope = scopes.of_sources(connection, named) if named else scopes.everything(connection)
    if is_empty and not (fetched or settings.sources):
        messages.append(
            "the store is empty, and no settings declare a source; check --config, MOKUROKU_HOME and MOKUROKU_DB_URL"
        )
    if fetched and not settings.sources:
        messages.append(
            f"this store has fetched from {', '.join(fetched)}, but no settings declare a source; "
            "name mokuroku.toml with --config or MOKUROKU_CONFIG"
        )
    for name in checked_sources:
        messages += source_checks.check_source(workspace, name, scope)
        # A source's run has just loaded all that was pending, or has failed already. What is pending now is another's.
        if not (named and publishes):
            messages += source_checks.check_unloaded_files(workspace, name)
    if not named:
        messages += _check_refused_files(workspace)
        messages += _check_ingested_files(workspace, scope)
    messages += _check_deliveries(workspace, scope)
    messages += _check_journal(workspace)
    messages += _check_archived_files(workspace)
    messages += _check_index(workspace, publishes=publishes, counts_deferred=not named)
    messages += _check_rejections(workspace)
    return list(dict.fromkeys(messages))


def find_backfill_problems(workspace: Workspace, run: str) -> list[str]:
    """Return the problems of the deliveries that a backfill loaded, once it has ended.

    A refused file or a snapshot is not among those. Its error is in the summary that the backfill was given for it.
    """
    if not workspace.store_exists():
        return [workspace.no_store_message]
    with workspace.store.read_transaction() as connection:
        scope = scopes.of_run(connection, run)
    messages: list[str] = []
    for name in workspace.settings.sources:
        messages += source_checks.check_loaded_files(workspace, name, scope)
    messages += _check_ingested_files(workspace, scope)
    messages += _check_deliveries(workspace, scope)
    return list(dict.fromkeys(messages))
