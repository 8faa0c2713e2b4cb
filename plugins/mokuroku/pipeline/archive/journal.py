"""The journal: a line of JSON for each thing that was done to a delivery. A delivery's last line says how it stands.

Lines are made by comparing the ledger with the journal, so one that a crash left out is written by the next command.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from msgspec import DecodeError, json, structs

from mokuroku.errors import StoreError
from mokuroku.pipeline.archive import copies
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, entries
from mokuroku.store.entries import Entry, Facts
from mokuroku.store.ledger import DeliveryState, HoldReason

NAME = "journal.jsonl"

_ACTIONS = {DeliveryState.HELD: "hold", DeliveryState.WITHDRAWN: "withdraw"}


def _whole_lines(path: Path) -> bytes:
    """A last line without its end was cut by a crash, and is written again."""
    text = path.read_bytes() if path.exists() else b""
    return text[: text.rfind(b"\n") + 1]


def _upgrade_version_1(facts: Facts) -> None:
    """Fill in what version 1 recorded only in the wording of the note, as migration 0005 does for the ledger."""
    if facts.note == "kept beside its reissue":
        facts.kept = True
    elif facts.note.startswith("it would delete"):
        facts.hold_reason = HoldReason.MASS_DELETE
    elif facts.note:
        facts.hold_reason = HoldReason.UNREADABLE


def read(archive: Path) -> dict[str, Entry]:
    """Each delivery's last line, by token."""
    last: dict[str, Entry] = {}
    for number, line in enumerate(_whole_lines(archive / NAME).splitlines(), 1):
        try:
            if line.strip():
                entry = json.decode(line, type=Entry)
                if entry.version == 1:
                    _upgrade_version_1(entry.delivery)
                last[entry.token] = entry
        except (DecodeError, UnicodeDecodeError) as error:
            raise StoreError(
                f"{archive / NAME} line {number} is damaged ({error}). Take the line out; "
                "what the store knows of it is then written again"
            ) from None
    return last


def _action(before: Facts | None, after: Facts) -> str:
    if not before or before.state != after.state:
        return _ACTIONS.get(after.state) or ("release" if before else "snapshot" if after.snapshot else "load")
    return "mend" if before.mends != after.mends else "date" if before.turn != after.turn else "note"


def is_ahead(entry: Entry, other: Entry | None) -> bool:
    """Whether it has news of its delivery that the other lacks."""
    if entry.delivery.state is DeliveryState.READING:
        return False
    is_unread = not other or other.delivery.state is DeliveryState.READING
    return not other or (entry.delivery != other.delivery and (is_unread or entry.when >= other.when))


def _in_store(workspace: Workspace) -> dict[str, Entry]:
    with workspace.store.reading() as connection:
        return entries.by_token(connection)


def lacking(workspace: Workspace) -> list[Entry]:
    """The deliveries of which the archive has no copy."""
    return [
        each
        for each in _in_store(workspace).values()
        if each.delivery.state is not DeliveryState.READING
        and not (each.delivery.snapshot or copies.place(workspace.archive, each.delivery.sha256).exists())
    ]


def _fill_from_fetched(workspace: Workspace) -> None:
    """A store that is older than its journal has, at most, the files that it fetched."""
    if wanted := {each.delivery.sha256 for each in lacking(workspace)}:
        with workspace.store.reading() as connection:
            fetched = [each for name in arrivals.failures(connection) for each in arrivals.of_source(connection, name)]
        for done, arrival in enumerate(fetched, 1):
            copies.keep_from(workspace.archive, workspace.archive / arrival.path, wanted)
            workspace.progress("Archiving", done, len(fetched))
    if names := [each.delivery.name for each in lacking(workspace)]:
        workspace.notify(
            f"the archive lacks {len(names):,} of the files that were loaded ({', '.join(names[:5])}"
            f"{', …' * (len(names) > 5)}). `mokuroku status` lists them; ingest them again to archive them"
        )


def _append(path: Path, lines: list[Entry]) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        end = len(_whole_lines(path))
        with path.open("ab") as file:
            file.truncate(end)
            file.write(json.Encoder().encode_lines(lines))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror}. The next command writes what it lacks") from None


def catch_up(workspace: Workspace) -> list[Entry]:
    """Writes what the journal lacks. Gives what the store lacks, as after it was restored from a backup."""
    path = workspace.archive / NAME
    with workspace.store.lock("journal"):
        written, stored = read(workspace.archive), _in_store(workspace)
        news = [
            structs.replace(each, action=_action(last.delivery if last else None, each.delivery))
            for token, each in stored.items()
            if is_ahead(each, last := written.get(token))
        ]
        if news and not written:
            _fill_from_fetched(workspace)
        if news:
            _append(path, news)
    written |= {each.token: each for each in news}
    return [each for token, each in written.items() if is_ahead(each, stored.get(token))]


@contextmanager
def kept(workspace: Workspace) -> Iterator[None]:
    """Around whatever changes the ledger."""
    yield
    catch_up(workspace)
