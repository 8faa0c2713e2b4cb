"""Loads deliveries into the store.

A file is first read into the store in batches, where it does not count yet. It then takes effect in one
transaction, so a crash leaves it either wholly loaded or not at all.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, date, datetime
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

from mokuroku.choices import Format
from mokuroku.errors import FormatError
from mokuroku.formats import readers
from mokuroku.formats.change import Notices
from mokuroku.formats.encoding import codec_named
from mokuroku.pipeline.loading import files
from mokuroku.pipeline.loading.admission import admit, redate
from mokuroku.pipeline.loading.repeats import goes_first, repeated
from mokuroku.pipeline.loading.summary import DeliverySummary
from mokuroku.pipeline.publishing import workers
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, quarantine, staging
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.dating import JAPAN, Dating, dating

_BATCH = 2000
_DAMAGE_NAMED = 10


class Options(NamedTuple):
    format: Format | None = None
    encoding: str | None = None
    force: bool = False
    """Load a delivery that would be held, or that was withdrawn."""
    source: str = ""
    will_publish: bool = False
    """A large delivery then has the workers start while it is still being read."""
    issued: date | None = None
    id_prefix: str = ""
    pattern: str = ""
    """The source's, which says how a date is written in a name."""
    sent_at: datetime | None = None
    """When a fetched file was sent. Any other arrives as it is loaded."""


def load_paths(workspace: Workspace, paths: Iterable[Path], options: Options) -> Iterator[DeliverySummary]:
    for path in paths:
        try:
            found = files.walk(path)
        except OSError as error:
            yield _failed(files.name_of(Path(error.filename or path)), error)
            continue
        if not found:
            yield _empty(files.name_of(path))
        for file in found:
            yield from load_file(workspace, file, files.name_of(file), options)


def load_file(workspace: Workspace, path: Path, name: str, options: Options) -> Iterator[DeliverySummary]:
    """A summary for the file, or for each member of an archive. A failure is a summary too."""
    try:
        members = files.members(path, name)
    except (FormatError, *files.READ_ERRORS) as error:
        yield _failed(name, error)
        return
    if not members:
        yield _empty(name)
    for member, dated in _dated(name, members, options):
        try:
            yield _load(workspace, member, dated, options)
        except (FormatError, *files.READ_ERRORS) as error:
            yield _failed(member.name, error)


def reserve(workspace: Workspace, paths: Iterable[Path], options: Options) -> None:
    """Enters files in the ledger unread, so that they keep this order however they are then shared out.

    What is wrong with a file is said when it is loaded.
    """
    for path in paths:
        with suppress(FormatError, *files.READ_ERRORS):
            name = files.name_of(path)
            for member, dated in _dated(name, files.members(path, name), options):
                with suppress(FormatError, *files.READ_ERRORS):
                    _reserve(workspace, member, dated, options)


def _dated(name: str, members: list[files.Input], options: Options) -> Iterator[tuple[files.Input, Dating]]:
    arrived = options.sent_at or datetime.now(UTC)
    for member in members:
        yield member, dating(name, member.name[len(name) + 1 :], arrived, options.issued, options.pattern)


def _empty(name: str) -> DeliverySummary:
    return DeliverySummary(name, "empty", warnings=[f"{name}: it is empty"])


def _already_loaded(
    workspace: Workspace, name: str, known: Delivery, dated: Dating, options: Options
) -> DeliverySummary:
    with workspace.store.reading() as connection:
        is_first = goes_first(dated, ledger.dating(connection, known.id))
    if is_first:
        summary = redate(workspace, known.id, name, dated)
        summary.state = "already_loaded"
    else:
        summary = DeliverySummary(name, "already_loaded", known.id, known.format, known.encoding)
        summary.issued, summary.dated_by = known.issued, known.dated_by
    other_encoding = (
        options.encoding and known.encoding and not known.encoding.startswith(codec_named(options.encoding))
    )
    if other_encoding or options.format not in (None, known.format):
        summary.warnings.append(
            f"{name}: it was read as {known.format} {known.encoding or ''}. To read it otherwise, "
            f"run `mokuroku withdraw {known.id}`, then load it with --force"
        )
    return summary


def _failed(name: str, error: Exception) -> DeliverySummary:
    cause = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    if not isinstance(error, FormatError) and not getattr(error, "errno", None):
        cause = f"the archive is damaged ({cause})"
    return DeliverySummary(name, "failed", error=f"{name}: {cause}. Nothing was loaded from it.")


def _begin(
    workspace: Workspace, known: Delivery | None, file: files.Input, sha256: str, dated: Dating, options: Options
) -> tuple[int, readers.Layout] | None:
    """The delivery's number in the ledger, and how to read it. None if it is empty."""
    if not (layout := readers.detect(file.open, options.format, options.encoding)):
        return None
    codec = layout.encoding.codec if layout.encoding else None
    details = {"source": options.source, "format": layout.format, "encoding": codec, "id_prefix": options.id_prefix}
    with workspace.store.writing() as connection:
        if not known or goes_first(dated, ledger.dating(connection, known.id)):
            details |= {"name": file.name, **dated._asdict()}
        return ledger.begin(connection, known, sha256=sha256, **details), layout


def _known(
    workspace: Workspace, sha256: str, dated: Dating, options: Options
) -> tuple[Delivery | None, Delivery | None]:
    """The delivery that this one repeats, and one of its content that was withdrawn, under whatever date."""
    with workspace.store.reading() as connection:
        twins = ledger.with_content(connection, sha256, options.id_prefix)
    return repeated(twins, dated), next((each for each in twins if each.state is DeliveryState.WITHDRAWN), None)


def _reserve(workspace: Workspace, file: files.Input, dated: Dating, options: Options) -> None:
    sha256, _ = file.measure()
    with workspace.store.lock(f"delivery {sha256}"):
        known, withdrawn = _known(workspace, sha256, dated, options)
        if not known and (options.force or not withdrawn):
            _begin(workspace, None, file, sha256, dated, options)


def _load(workspace: Workspace, file: files.Input, dated: Dating, options: Options) -> DeliverySummary:
    store = workspace.store
    sha256, size = file.measure()
    with store.lock(f"delivery {sha256}"):
        known, withdrawn = _known(workspace, sha256, dated, options)
        if known and known.state is DeliveryState.LOADED:
            return _already_loaded(workspace, file.name, known, dated, options)
        if withdrawn and not options.force:
            warning = f"{file.name}: it was withdrawn, and stays so; load it with --force to reverse that"
            return DeliverySummary(file.name, "withdrawn", withdrawn.id, warnings=[warning])
        if (
            known
            and known.state is DeliveryState.WITHDRAWN
            and not (options.format or options.encoding or options.issued)
        ):
            return admit(workspace, known.id, force=True)
        if not (begun := _begin(workspace, known, file, sha256, dated, options)):
            return _empty(file.name)
        number, layout = begun
        try:
            notices = _stage(workspace, number, file, layout, size, options)
        except (FormatError, *files.READ_ERRORS):
            with store.writing() as connection:
                ledger.forget(connection, number)
            raise
        summary = admit(workspace, number, force=options.force)
    notices.warnings += _doubts(workspace, sha256, dated, options)
    summary.private_characters = notices.private.total()
    summary.warnings += [f"{file.name}: {warning}" for warning in notices.warnings] + _damage(workspace, summary)
    return summary


def _doubts(workspace: Workspace, sha256: str, dated: Dating, options: Options) -> Iterator[str]:
    """What may be wrong with a delivery's date."""
    if str(datetime.now(JAPAN).date()) < dated.issued <= str(date.max):
        yield f"its date, {dated.issued}, is in the future, so it outranks all that comes until then"
    with workspace.store.reading() as connection:
        twins = ledger.with_content(connection, sha256, options.id_prefix) if options.issued else []
    for each in twins:
        if each.state is DeliveryState.LOADED and each.issued > dated.issued:
            yield f"it is also in force as of {each.issued}; if that date is wrong, run `mokuroku withdraw {each.id}`"


def _stage(
    workspace: Workspace, number: int, file: files.Input, layout: readers.Layout, size: int, options: Options
) -> Notices:
    """One batch is written while the next is read."""

    def write(staged: staging.Staged) -> None:
        with workspace.store.writing() as connection:
            staging.stage(connection, staged)

    notices, writing = Notices(), None
    with file.open() as stream, ThreadPoolExecutor(1) as writer:
        records = layout.read(stream, notices)
        read = enumerate((each.under(options.id_prefix) for each in records) if options.id_prefix else records)
        for done in count(0, _BATCH):
            staged = staging.as_rows(number, islice(read, _BATCH))
            if writing:
                writing.result()
            if not any(staged):
                break
            if options.will_publish and done - _BATCH < workers.WORTH_A_POOL <= done:
                workers.warm_up(workspace)
            writing = writer.submit(write, staged)
            workspace.progress(f"Reading {file.name}", stream.tell(), size)
    if unknown := sum(n for each, n in notices.private.items() if each not in workspace.settings.private_characters):
        notices.warnings.append(
            f"{unknown} characters of the private area (外字) are shown as 〓; name them under "
            "[private_characters] in mokuroku.toml"
        )
    return notices


def _damage(workspace: Workspace, summary: DeliverySummary) -> list[str]:
    with workspace.store.reading() as connection:
        first = quarantine.listed(connection, delivery=summary.delivery, limit=_DAMAGE_NAMED)
        named = [f"{each}. Record quarantined; see `mokuroku quarantine`." for each in first]
    more = summary.quarantined - len(named)
    return named + ([f"{summary.name}: {more:,} more records were quarantined"] if more > 0 else [])
