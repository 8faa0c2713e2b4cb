"""Loads files and folders into the store as deliveries.

A file is first staged in batches, which have no effect on the catalogue. It is then applied in one transaction, so a
crash leaves it either wholly loaded or not loaded at all.
"""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from mokuroku.choices import Format
from mokuroku.errors import FormatError
from mokuroku.formats import readers
from mokuroku.formats.change import ColumnUse, Notices
from mokuroku.formats.copy_list.copy import heading_key
from mokuroku.formats.encoding import codec_named
from mokuroku.pipeline.archive import archived_files
from mokuroku.pipeline.loading import files, guards, repeats
from mokuroku.pipeline.loading.admission import admit, held_summary, update_and_resolve
from mokuroku.pipeline.loading.file_staging import stage_file
from mokuroku.pipeline.loading.refusals import RefusalRecorder
from mokuroku.pipeline.loading.summary import DeliverySummary, counted
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import archived_sizes, ledger, quarantine
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.dating import JAPAN, Dating, date_delivery

_MAX_QUARANTINE_WARNINGS = 10


class LoadOptions(NamedTuple):
    """Says how files are to be loaded."""

    format: Format | None = None
    encoding: str | None = None
    force: bool = False
    """Whether to load a delivery that would be held, or that was withdrawn."""
    source: str = ""
    will_publish: bool = False
    """Whether a publish follows. If so, a large delivery starts the workers while it is still being staged."""
    issued: date | None = None
    id_prefix: str = ""
    pattern: str = ""
    """The source's file name pattern, which says how a date is written in a name."""
    sent_at: datetime | None = None
    """When a fetched file was sent. Any other file counts as arriving when it is loaded."""
    run: str = ""
    """An id of the command or DAG run. The guards count the removals of its deliveries together."""
    archives: bool = True
    """Whether to save the files in the archive."""


def load_paths(workspace: Workspace, paths: Iterable[Path], options: LoadOptions) -> Iterator[DeliverySummary]:
    """Load each file, and every file in and below each folder. Yield a summary for each delivery.

    What is refused is remembered for `check`, unless it is a path that names no file or folder.
    """
    refusals = RefusalRecorder(workspace)
    for path in paths:
        for name, summaries in _load_path(workspace, path, options):
            if os.path.isfile(path) or os.path.isdir(path):  # noqa: PTH112, PTH113 (Path's methods may raise)
                refusals.record(name, summaries)
            yield from summaries


def _load_path(workspace: Workspace, path: Path, options: LoadOptions) -> Iterator[tuple[str, list[DeliverySummary]]]:
    """Load a file or a folder, and yield the name and the summaries of each file."""
    try:
        file_paths = files.walk(path)
    except OSError as error:
        name = files.name_of(Path(error.filename or path))
        yield name, [_failed(name, error)]
        return
    if not file_paths:
        name = files.name_of(path)
        yield name, [_empty(name)]
    for file_path in file_paths:
        name = files.name_of(file_path)
        if files.is_passed_over(file_path, path):
            yield name, [_passed_over(name)]
        else:
            yield name, load_file(workspace, file_path, name, options)


def load_file(workspace: Workspace, path: Path, name: str, options: LoadOptions) -> list[DeliverySummary]:
    """Load a file, and return a summary for it or for each member of a zip. A failure is a summary too."""
    try:
        members = files.members(path, name)
    except (FormatError, *files.READ_ERRORS) as error:
        return [_failed(name, error)]
    if not members:
        return [_empty(name)]
    if len(members) > 1 and sum(not files.is_companion(member) for member in members) > 1:
        # After a crash between two members, the ledger must show that the rest are still to be loaded.
        _reserve_members(workspace, name, members, options)
    summaries = []
    for member, dated in _with_dates(name, members, options):
        try:
            if _is_zipped_companion(member):
                summaries.append(_passed_over(member.name))
            else:
                summaries.append(_DeliveryLoader(workspace, member, dated, options).load())
        except (FormatError, *files.READ_ERRORS) as error:
            summaries.append(_failed(member.name, error))
    return [_final_summary(workspace, summary) for summary in summaries]


def load_content(workspace: Workspace, name: str, content: bytes, options: LoadOptions) -> DeliverySummary:
    """Load a delivery that was made in memory. It is dated by its arrival, whatever its name looks like."""
    dated = date_delivery("", "", datetime.now(UTC))
    return _DeliveryLoader(workspace, files.from_bytes(name, content), dated, options).load()


def reserve(workspace: Workspace, paths: Iterable[Path], options: LoadOptions) -> None:
    """Enter files in the ledger without staging them, so that they keep this order when parallel tasks load them.

    An unreadable file is skipped here, and reported when it is loaded.
    """
    for path in paths:
        with suppress(FormatError, *files.READ_ERRORS):
            name = files.name_of(path)
            _reserve_members(workspace, name, files.members(path, name), options)


def _reserve_members(workspace: Workspace, name: str, members: list[files.InputFile], options: LoadOptions) -> None:
    for member, dated in _with_dates(name, members, options):
        with suppress(FormatError, *files.READ_ERRORS):
            if not _is_zipped_companion(member):
                _DeliveryLoader(workspace, member, dated, options).reserve()


def _is_zipped_companion(member: files.InputFile) -> bool:
    return bool(member.zip_sha256) and files.is_companion(member)


def _with_dates(
    name: str, members: list[files.InputFile], options: LoadOptions
) -> Iterator[tuple[files.InputFile, Dating]]:
    """Pair each member of the file `name` with its date. They all count as arriving at the same moment."""
    arrived = options.sent_at or datetime.now(UTC)
    for member in members:
        name_in_zip = member.name[len(name) + 1 :]
        yield member, date_delivery(name, name_in_zip, arrived, options.issued, options.pattern)


class _DeliveryLoader:
    """Loads one delivery: checks it against the ledger, stages and archives it, and submits it to the guards."""

    def __init__(self, workspace: Workspace, file: files.InputFile, dated: Dating, options: LoadOptions) -> None:
        self._workspace = workspace
        self._store = workspace.store
        self._file = file
        self._dated = dated
        self._options = options
        self._sha256, self._size = file.measure()

    def reserve(self) -> None:
        """Enter the delivery in the ledger, unless it is a repeat or is blocked."""
        with self._store.lock_delivery(self._sha256):
            if not self._find_repeated() and not self._find_blocker() and (layout := self._detect_layout()):
                self._begin_staging(None, layout)

    def load(self) -> DeliverySummary:
        options = self._options
        with self._store.lock_delivery(self._sha256):
            known = self._find_repeated()
            was_repaired = self._repair_archive()
            if was_repaired and not known and (original := self._find_undated_original()):
                summary = self._load_repeat(original)
                summary.warnings.append(
                    f"{self._file.name}: it only repaired the archive. To undo the later edits, ingest it once more"
                )
                return summary
            if known and known.state is DeliveryState.LOADED:
                return self._load_repeat(known)
            if blocker := self._find_blocker():
                return _blocked(self._file.name, blocker)
            must_stage_again = options.format or options.encoding or options.issued
            if known and known.state is DeliveryState.WITHDRAWN and not must_stage_again:
                return admit(self._workspace, known.id, force=True)
            layout = self._detect_layout()
            if not layout:
                return _empty(self._file.name)
            delivery_id = self._begin_staging(known, layout)
            notices = self._stage_and_archive(delivery_id, layout)
            # The guards protect the library from its suppliers' mistakes, and corrections remove no record.
            summary = admit(self._workspace, delivery_id, force=options.force or layout.format == "corrections")
        summary.columns = [_with_local_field(self._workspace, use) for use in notices.columns]
        summary.private_characters = notices.private_characters.total()
        summary.warnings += [f"{self._file.name}: {warning}" for warning in notices.warnings + self._date_warnings()]
        summary.warnings += _quarantine_warnings(self._workspace, summary)
        return summary

    def _same_content(self) -> list[Delivery]:
        with self._store.read_transaction() as connection:
            return ledger.by_content(connection, self._sha256, self._options.id_prefix)

    def _find_repeated(self) -> Delivery | None:
        same_content = self._same_content()
        with self._store.read_transaction() as connection:
            return repeats.find_repeated(connection, same_content, self._dated, self._file.name)

    def _repair_archive(self) -> bool:
        """Archive known content again if its copy is missing or damaged, and return whether it was."""
        is_known = any(delivery.state is not DeliveryState.STAGING for delivery in self._same_content())
        if not (is_known and self._options.archives):
            return False
        was_written = archived_files.save(self._workspace.archive, self._file, self._sha256)
        if was_written:
            self._record_archived_size()
        return was_written

    def _record_archived_size(self) -> None:
        if size := archived_files.size_of(self._workspace.archive, self._sha256):
            with self._store.write_transaction() as connection:
                archived_sizes.record(connection, self._sha256, size)

    def _find_undated_original(self) -> Delivery | None:
        """Return a delivery in force with this content, if the file was given by hand and without a date.

        An old list of copies that is given to repair the archive must not undo the edits that followed it.
        """
        if self._dated.is_dated or self._options.source:
            return None
        return next((known for known in self._same_content() if known.state is DeliveryState.LOADED), None)

    def _find_blocker(self) -> Delivery | None:
        """Return a delivery with this content, of whatever date, that only a person's decision may put in force."""
        if self._options.force:
            return None
        for delivery in self._same_content():
            if delivery.state is DeliveryState.WITHDRAWN or guards.needs_decision(delivery):
                return delivery
        return None

    def _detect_layout(self) -> readers.Layout | None:
        """Return how to parse the file, or None if it is empty."""
        options = self._options
        return readers.detect(self._file.open, options.format, options.encoding, self._workspace.settings.columns)

    def _begin_staging(self, known: Delivery | None, layout: readers.Layout) -> int:
        """Enter the delivery in the ledger, or reset the known one that it repeats, and return its id."""
        columns: dict[str, object] = {
            "sha256": self._sha256,
            "zip_sha256": self._file.zip_sha256,
            "format": layout.format,
            "encoding": layout.encoding.codec if layout.encoding else None,
            "headings": self._workspace.settings.columns if layout.format == "list" else {},
            "source": self._options.source,
            "id_prefix": self._options.id_prefix,
            "run": self._options.run,
        }
        with self._store.write_transaction() as connection:
            if not known or repeats.takes_precedence(self._dated, ledger.dating_of(connection, known.id)):
                columns |= {"name": self._file.name, **ledger.date_columns(self._dated)}
            return ledger.begin_staging(connection, known, **columns)

    def _stage_and_archive(self, delivery_id: int, layout: readers.Layout) -> Notices:
        """Stage the file while another thread archives it. If it proves unreadable, delete it from the ledger."""
        workspace, file, options = self._workspace, self._file, self._options
        try:
            with ThreadPoolExecutor(1) as pool:
                archiving = None
                if options.archives:
                    archiving = pool.submit(archived_files.save, workspace.archive, file, self._sha256)
                notices = stage_file(
                    workspace,
                    delivery_id,
                    file,
                    layout,
                    self._size,
                    options.id_prefix,
                    will_publish=options.will_publish,
                )
                if archiving:
                    archiving.result()
                    self._record_archived_size()
        except (FormatError, *files.READ_ERRORS):
            with self._store.write_transaction() as connection:
                ledger.delete(connection, delivery_id)
            raise
        return notices

    def _load_repeat(self, known: Delivery) -> DeliverySummary:
        """Report a repeat of a loaded delivery, which takes on the repeat's name and date if those take precedence."""
        name, options = self._file.name, self._options
        with self._store.read_transaction() as connection:
            known_date = ledger.dating_of(connection, known.id)
        if repeats.takes_precedence(self._dated, known_date):
            summary = update_and_resolve(self._workspace, known.id, name=name, **ledger.date_columns(self._dated))
            summary.state = "already_loaded"
        else:
            summary = DeliverySummary(name, "already_loaded", known.id, known.format, known.encoding)
            summary.issued, summary.dated_by = known.issued, known.dated_by
        if _asks_for_another_layout(options, known):
            summary.warnings.append(
                f"{name}: it was read as {known.format} {known.encoding or ''}. To read it otherwise, "
                f"run `mokuroku withdraw {known.id}`, then load it with --force"
            )
        return summary

    def _date_warnings(self) -> list[str]:
        """Warn of a date in the future, and of the same content being in force under a later date than was given."""
        issued = self._dated.issued
        warnings = []
        if str(datetime.now(JAPAN).date()) < issued:
            warnings.append(f"its date, {issued}, is in the future, so it outranks all that comes until then")
        if self._options.issued:
            warnings += [
                f"it is also in force as of {other.issued}; if that date is wrong, run `mokuroku withdraw {other.id}`"
                for other in self._same_content()
                if other.state is DeliveryState.LOADED and other.issued > issued
            ]
        return warnings


def _with_local_field(workspace: Workspace, use: ColumnUse) -> ColumnUse:
    """Return a column's use as one of the library's own fields, if it has no other and a field names it."""
    for name, origins in workspace.conventions.local_fields.items():
        headings = [heading_key(origin.removeprefix("list:")) for origin in origins if origin.startswith("list:")]
        if not use.read_as and heading_key(use.heading) in headings:
            return replace(use, read_as=f"fields.{name}")
    return use


def _asks_for_another_layout(options: LoadOptions, known: Delivery) -> bool:
    """Return whether the options name another format or encoding than a known delivery was parsed with."""
    if options.encoding and known.encoding and not known.encoding.startswith(codec_named(options.encoding)):
        return True
    return options.format not in (None, known.format)


def _quarantine_warnings(workspace: Workspace, summary: DeliverySummary) -> list[str]:
    """Describe a delivery's first few quarantined records, and count the rest."""
    with workspace.store.read_transaction() as connection:
        items = quarantine.select(connection, delivery_id=summary.delivery, limit=_MAX_QUARANTINE_WARNINGS)
    warnings = [f"{item}. Record quarantined; see `mokuroku quarantine`." for item in items]
    more = summary.quarantined - len(items)
    if more > 0:
        warnings.append(f"{summary.name}: {counted(more, 'more record')} {'was' if more == 1 else 'were'} quarantined")
    return warnings


def _final_summary(workspace: Workspace, summary: DeliverySummary) -> DeliverySummary:
    """Return the summary, corrected if a later member of the same zip has since caused the delivery to be held."""
    if summary.error or not summary.delivery:
        return summary
    with workspace.store.read_transaction() as connection:
        delivery = ledger.by_id(connection, summary.delivery)
    if delivery and guards.needs_decision(delivery):
        return replace(held_summary(delivery), columns=summary.columns)
    return summary


def _empty(name: str) -> DeliverySummary:
    return DeliverySummary(name, "empty", warnings=[f"{name}: it is empty"])


def _passed_over(name: str) -> DeliverySummary:
    return DeliverySummary(name, "passed_over", warnings=[f"{name}: passed over, as it is for people to read"])


def _blocked(name: str, blocker: Delivery) -> DeliverySummary:
    if blocker.state is DeliveryState.HELD:
        return held_summary(blocker)
    warning = f"{name}: it was withdrawn, and stays so; load it with --force to reverse that"
    return DeliverySummary(name, "withdrawn", blocker.id, warnings=[warning])


def _failed(name: str, error: Exception) -> DeliverySummary:
    cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    is_decompression_error = not isinstance(error, FormatError) and not getattr(error, "errno", None)
    if is_decompression_error:
        cause = f"the archive is damaged ({cause})"
    return DeliverySummary(name, "failed", error=f"{name}: {cause}. Nothing was loaded from it.")
