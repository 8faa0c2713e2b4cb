"""Makes a store from an archive alone, or gives a restored store what came after its backup."""

import shutil
from pathlib import Path

from mokuroku.choices import FORMATS
from mokuroku.errors import FormatError, MokurokuError
from mokuroku.formats import readers
from mokuroku.pipeline.archive import copies, journal
from mokuroku.pipeline.loading import files, mending
from mokuroku.pipeline.loading.admission import put
from mokuroku.pipeline.loading.staging import stage_file
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import entries, ledger
from mokuroku.store.entries import Entry, Facts
from mokuroku.store.ledger import DeliveryState


def _copy_of(archive: Path, facts: Facts) -> tuple[files.Input, int]:
    """The file and its size."""
    if not (path := copies.place(archive, facts.sha256)).exists():
        raise FormatError(f"the archive has no copy of it ({path.relative_to(archive)})")
    digest, size = (file := files.from_gzip(facts.name, path)).measure()
    if digest != facts.sha256:
        raise FormatError(f"its copy, {path}, has been altered")
    return file, size


def _layout(file: files.Input, facts: Facts) -> readers.Layout:
    """The encoding is named only if it has to be, as it was when the file was loaded."""
    format = next((each for each in FORMATS if each == facts.format), None)
    try:
        layout = readers.detect(file.open, format, None, facts.headings)
    except FormatError:
        layout = None
    if not layout or (layout.encoding.codec if layout.encoding else None) != facts.encoding:
        layout = readers.detect(file.open, format, facts.encoding, facts.headings)
    if not layout:
        raise FormatError("its copy is empty")
    return layout


def _restore(workspace: Workspace, archive: Path, entry: Entry, numbers: dict[str, int]) -> DeliverySummary:
    """Until its last step the delivery is marked as unread, so a replay that is interrupted does it again."""
    facts, store = entry.delivery, workspace.store
    if facts.snapshot and not numbers.keys() >= set(facts.snapshot["deliveries"]):
        raise FormatError("a file of its set is missing")
    copy = None if facts.snapshot else _copy_of(archive, facts)
    row = entries.columns(entry, numbers)
    unread = row | {"state": DeliveryState.READING}
    with store.lock(f"delivery {facts.sha256}"):
        if entry.token in numbers:
            put(workspace, numbers[entry.token], **unread)
        with store.writing() as connection:
            known = ledger.by_id(connection, numbers.get(entry.token, 0))
            number = ledger.begin(connection, known, **unread)
        if copy:
            file, size = copy
            copies.keep(workspace.archive, file, facts.sha256)
            stage_file(workspace, number, file, _layout(file, facts), size, facts.id_prefix)
            mending.redo(workspace, number, facts.mends)
        summary = put(workspace, number, **row)
    numbers[entry.token] = number
    return summary


def replay(workspace: Workspace, archive: Path) -> list[DeliverySummary]:
    """Each delivery ends as its last line in the journal says. No guard applies, as those have had their say."""
    if not (written := journal.read(archive)):
        raise MokurokuError(
            f"{archive} has no {journal.NAME}, or an empty one; name the archive folder of a data folder"
        )
    with workspace.store.reading() as connection:
        stored = entries.by_token(connection)
    if not stored and not (workspace.archive / journal.NAME).exists():
        workspace.archive.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(archive / journal.NAME, workspace.archive / journal.NAME)
    numbers, summaries = {token: each.number for token, each in stored.items()}, []
    with journal.kept(workspace):
        for entry in sorted(written.values(), key=lambda each: (bool(each.delivery.snapshot), each.number)):
            if journal.is_ahead(entry, stored.get(entry.token)):
                try:
                    summaries.append(_restore(workspace, archive, entry, numbers))
                except (FormatError, *files.READ_ERRORS) as error:
                    name = entry.delivery.name
                    summaries.append(DeliverySummary(name, "failed", error=f"{name} is not restored: {error}."))
    return summaries
