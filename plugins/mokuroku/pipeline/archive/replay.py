"""Replays an archive's journal, to rebuild a lost store or to bring a restored backup up to date."""

import shutil
from pathlib import Path

from mokuroku.choices import FORMATS
from mokuroku.errors import FormatError, MokurokuError
from mokuroku.formats import readers
from mokuroku.pipeline.archive import archived_files, journal
from mokuroku.pipeline.loading import files, retries
from mokuroku.pipeline.loading.admission import update_and_resolve
from mokuroku.pipeline.loading.file_staging import stage_file
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import journal_entries, ledger
from mokuroku.store.journal_entries import JournalEntry, JournalledDelivery
from mokuroku.store.ledger import DeliveryState


def _verified_file(archive: Path, delivery: JournalledDelivery) -> tuple[files.InputFile, int]:
    """Return a delivery's archived file and its size, after checking its hash."""
    path = archived_files.path_of(archive, delivery.sha256)
    if not path.exists():
        raise FormatError(f"the archive has no copy of it ({path.relative_to(archive)})")
    file = files.from_gzip(delivery.name, path)
    content = file.measure()
    if content.sha256 != delivery.sha256:
        raise FormatError(f"its copy, {path}, has been altered")
    return file, content.size


def _original_layout(file: files.InputFile, delivery: JournalledDelivery) -> readers.Layout:
    """Return the layout in which a file was first parsed.

    The encoding is forced only if detection gives another, because only then was it forced at the time.
    """
    format = next((name for name in FORMATS if name == delivery.format), None)
    try:
        layout = readers.detect(file.open, format, None, delivery.headings)
    except FormatError:
        layout = None
    detected_encoding = layout.encoding.codec if layout and layout.encoding else None
    if not layout or detected_encoding != delivery.encoding:
        layout = readers.detect(file.open, format, delivery.encoding, delivery.headings)
    if not layout:
        raise FormatError("its copy is empty")
    return layout


def _restore(workspace: Workspace, archive: Path, entry: JournalEntry, ids_by_token: dict[str, int]) -> DeliverySummary:
    """Put one delivery in the state that its entry gives, and add it to `ids_by_token`.

    The delivery stays in the staging state until the last step, so an interrupted replay does it again.
    """
    delivery = entry.delivery
    if delivery.snapshot and any(token not in ids_by_token for token in delivery.snapshot["deliveries"]):
        raise FormatError("a file of its set is missing")
    archived = None if delivery.snapshot else _verified_file(archive, delivery)
    final_columns = journal_entries.to_columns(entry, ids_by_token)
    staging_columns = final_columns | {"state": DeliveryState.STAGING}
    known_id = ids_by_token.get(entry.token)
    with workspace.store.lock_delivery(delivery.sha256):
        if known_id:
            update_and_resolve(workspace, known_id, **staging_columns)
        with workspace.store.write_transaction() as connection:
            known = ledger.by_id(connection, known_id) if known_id else None
            delivery_id = ledger.begin_staging(connection, known, **staging_columns)
        if archived:
            file, size = archived
            archived_files.save(workspace.archive, file, delivery.sha256)
            stage_file(workspace, delivery_id, file, _original_layout(file, delivery), size, delivery.id_prefix)
            retries.repeat_actions(workspace, delivery_id, delivery.quarantine_actions)
        summary = update_and_resolve(workspace, delivery_id, **final_columns)
    ids_by_token[entry.token] = delivery_id
    return summary


def _files_before_snapshots(entry: JournalEntry) -> tuple[bool, int]:
    return bool(entry.delivery.snapshot), entry.number


def replay(workspace: Workspace, archive: Path) -> list[DeliverySummary]:
    """Put each delivery in the state that its last line in the journal gives.

    The guards are not run again, because the journal already has their decisions.
    """
    in_journal = journal.read(archive)
    if not in_journal:
        raise MokurokuError(
            f"{archive} has no {journal.FILE_NAME}, or an empty one; name the archive folder of a data folder"
        )
    with workspace.store.read_transaction() as connection:
        in_store = journal_entries.from_ledger(connection)
    own_journal = workspace.archive / journal.FILE_NAME
    if not in_store and not own_journal.exists():
        workspace.archive.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(archive / journal.FILE_NAME, own_journal)
    ids_by_token = {token: entry.number for token, entry in in_store.items()}
    summaries = []
    for entry in sorted(in_journal.values(), key=_files_before_snapshots):
        if not journal.is_newer(entry, in_store.get(entry.token)):
            continue
        try:
            summaries.append(_restore(workspace, archive, entry, ids_by_token))
        except (FormatError, *files.READ_ERRORS) as error:
            name = entry.delivery.name
            summaries.append(DeliverySummary(name, "failed", error=f"{name} is not restored: {error}."))
    journal.catch_up(workspace)
    return summaries
