"""Reads and writes the journal, which has a line of JSON for each thing that was done to a delivery.

A delivery's last line gives its current state. New lines are made by comparing the ledger with the journal, so a line
that a crash left out is written by the next command.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from msgspec import DecodeError, json, structs

from mokuroku.errors import StoreError
from mokuroku.pipeline.archive import archived_files, integrity
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, journal_entries, ledger
from mokuroku.store.journal_entries import JournalEntry
from mokuroku.store.ledger import DeliveryState

FILE_NAME = "journal.jsonl"

_MAX_NAMES_SHOWN = 5


def _complete_lines(path: Path) -> bytes:
    """Return the journal up to its last newline. What follows was cut off by a crash, and will be written again."""
    content = path.read_bytes() if path.exists() else b""
    return content[: content.rfind(b"\n") + 1]


def read(archive: Path) -> dict[str, JournalEntry]:
    """Return the last entry of each delivery, by token."""
    path = archive / FILE_NAME
    last_entries: dict[str, JournalEntry] = {}
    for line_number, line in enumerate(_complete_lines(path).splitlines(), 1):
        if not line.strip():
            continue
        try:
            entry = json.decode(line, type=JournalEntry)
        except (DecodeError, UnicodeDecodeError) as error:
            raise StoreError(
                f"{path} line {line_number} is damaged ({error}). Take the line out; "
                "what the store knows of it is then written again"
            ) from None
        last_entries[entry.token] = journal_entries.upgrade(entry)
    return last_entries


def _append(path: Path, entries: list[JournalEntry]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        end = len(_complete_lines(path))
        with path.open("ab") as file:
            file.truncate(end)
            file.write(json.Encoder().encode_lines(entries))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror}. The next command writes what it lacks") from None


def _action(previous: JournalEntry | None, entry: JournalEntry) -> str:
    """Name what was done to a delivery since its previous line. The name is for people; a replay ignores it."""
    delivery = entry.delivery
    if previous and previous.delivery.state == delivery.state:
        if previous.delivery.quarantine_actions != delivery.quarantine_actions:
            return "mend"
        return "date" if previous.delivery.order_key != delivery.order_key else "note"
    if delivery.state is DeliveryState.HELD:
        return "hold"
    if delivery.state is DeliveryState.WITHDRAWN:
        return "withdraw"
    if previous:
        return "release"
    return "snapshot" if delivery.snapshot else "load"


def is_newer(entry: JournalEntry, other: JournalEntry | None) -> bool:
    """Return whether an entry has a later state of its delivery than the other. Staging counts as no state at all.

    The time decides only between equal counts, such as those of lines that were written before changes were counted.
    """
    if entry.delivery.state is DeliveryState.STAGING:
        return False
    if not other or other.delivery.state is DeliveryState.STAGING:
        return True
    return entry.delivery != other.delivery and (entry.change_count, entry.when) >= (other.change_count, other.when)


def _ledger_entries(workspace: Workspace) -> dict[str, JournalEntry]:
    with workspace.store.read_transaction() as connection:
        return journal_entries.from_ledger(connection)


def _archive_earlier_deliveries(workspace: Workspace) -> None:
    """Archive what a store loaded before it had a journal, and report what is missing.

    Only fetched files can be recovered. Those that were given to `ingest` were not kept.
    """
    wanted_hashes = {delivery.sha256 for delivery in integrity.unarchived(workspace)}
    if not wanted_hashes:
        return
    with workspace.store.read_transaction() as connection:
        sources = arrivals.failures(connection)
        fetched = [arrival for source in sources for arrival in arrivals.of_source(connection, source)]
    for done, arrival in enumerate(fetched, 1):
        archived_files.save_from_fetched(workspace.archive, workspace.archive / arrival.path, wanted_hashes)
        workspace.progress("Archiving", done, len(fetched))
    if names := [delivery.name for delivery in integrity.unarchived(workspace)]:
        shown = names if len(names) <= _MAX_NAMES_SHOWN else [*names[:_MAX_NAMES_SHOWN], "…"]
        workspace.notify(
            f"the archive lacks {len(names):,} of the files that were loaded ({', '.join(shown)}). "
            "`mokuroku status` lists them; ingest them again to archive them"
        )


def _continue_counts(
    workspace: Workspace, in_journal: dict[str, JournalEntry], before: dict[str, JournalEntry]
) -> None:
    """Raise the count of each delivery that has changed since `before`, if the journal's count is as high.

    A restored backup has lower counts than the journal, but a decision that is made in it is still the latest.
    """
    for token, entry in _ledger_entries(workspace).items():
        if token not in before or token not in in_journal:
            continue
        journalled = in_journal[token]
        has_changed = entry.delivery != before[token].delivery
        if has_changed and entry.delivery != journalled.delivery and entry.change_count <= journalled.change_count:
            with workspace.store.write_transaction() as connection:
                ledger.update(connection, entry.number, change_count=journalled.change_count + 1)


def catch_up(workspace: Workspace, before: dict[str, JournalEntry] | None = None) -> list[JournalEntry]:
    """Append what the journal lacks, and return what the store lacks, as it does after a restore from a backup.

    `before` is the ledger as this command found it. Whatever has changed since then is newer than the journal.
    """
    with workspace.store.lock("journal"):
        in_journal = read(workspace.archive)
        if before:
            _continue_counts(workspace, in_journal, before)
        in_store = _ledger_entries(workspace)
        new_entries = [
            structs.replace(entry, action=_action(in_journal.get(token), entry))
            for token, entry in in_store.items()
            if is_newer(entry, in_journal.get(token))
        ]
        if new_entries:
            if not in_journal:
                _archive_earlier_deliveries(workspace)
            _append(workspace.archive / FILE_NAME, new_entries)
    in_journal |= {entry.token: entry for entry in new_entries}
    return [entry for token, entry in in_journal.items() if is_newer(entry, in_store.get(token))]


@contextmanager
def recording(workspace: Workspace) -> Iterator[None]:
    """Bring the journal up to date after a block that changes the ledger."""
    before = _ledger_entries(workspace)
    yield
    catch_up(workspace, before)
