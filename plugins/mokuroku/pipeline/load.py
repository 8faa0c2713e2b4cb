"""Loads deliveries into the store.

A file is first read into the store in batches, where it does not count yet. It then takes effect in one
transaction, so a crash leaves it either wholly loaded or not at all.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

from mokuroku.choices import Format
from mokuroku.errors import FormatError
from mokuroku.formats import readers
from mokuroku.formats.change import Notices
from mokuroku.formats.encoding import codec_named
from mokuroku.pipeline import inputs, workers
from mokuroku.pipeline.admission import admit
from mokuroku.pipeline.summary import DeliverySummary
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, quarantine, staging
from mokuroku.store.ledger import DeliveryState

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


def load_paths(workspace: Workspace, paths: Iterable[Path], options: Options) -> Iterator[DeliverySummary]:
    for path in paths:
        try:
            found = inputs.files(path)
        except OSError as error:
            yield _failed(inputs.name_of(Path(error.filename or path)), error)
            continue
        if not found:
            yield _empty(inputs.name_of(path))
        for file in found:
            yield from load_file(workspace, file, inputs.name_of(file), options)


def load_file(workspace: Workspace, path: Path, name: str, options: Options) -> Iterator[DeliverySummary]:
    """A summary for the file, or for each member of an archive. A failure is a summary too."""
    try:
        members = inputs.inputs(path, name)
    except (FormatError, *inputs.READ_ERRORS) as error:
        yield _failed(name, error)
        return
    if not members:
        yield _empty(name)
    for member in members:
        try:
            yield _load(workspace, member, options)
        except (FormatError, *inputs.READ_ERRORS) as error:
            yield _failed(member.name, error)


def _empty(name: str) -> DeliverySummary:
    return DeliverySummary(name, "empty", warnings=[f"{name}: it is empty"])


def _already_loaded(name: str, known: ledger.Delivery, options: Options) -> DeliverySummary:
    summary = DeliverySummary(name, "already_loaded", known.id, known.format, known.encoding)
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


def _load(workspace: Workspace, file: inputs.Input, options: Options) -> DeliverySummary:
    store = workspace.store
    sha256, size = file.measure()
    with store.lock(f"delivery {sha256}"):
        with store.reading() as connection:
            known = ledger.by_hash(connection, sha256)
        if known and known.state is DeliveryState.LOADED:
            return _already_loaded(file.name, known, options)
        if known and known.state is DeliveryState.WITHDRAWN and not options.force:
            warning = f"{file.name}: it was withdrawn, and stays so; load it with --force to reverse that"
            return DeliverySummary(file.name, "withdrawn", known.id, warnings=[warning])
        if known and known.state is DeliveryState.WITHDRAWN and not (options.format or options.encoding):
            return admit(workspace, known.id, force=True)
        if not (layout := readers.detect(file.open, options.format, options.encoding)):
            return _empty(file.name)
        codec = layout.encoding.codec if layout.encoding else None
        with store.writing() as connection:
            number = ledger.begin(
                connection,
                sha256,
                name=file.name,
                source=options.source,
                format=layout.format,
                encoding=codec,
            )
        try:
            notices = _stage(workspace, number, file, layout, size, options)
        except (FormatError, *inputs.READ_ERRORS):
            with store.writing() as connection:
                ledger.forget(connection, number)
            raise
        summary = admit(workspace, number, force=options.force)
    summary.private_characters = notices.private.total()
    summary.warnings += [f"{file.name}: {warning}" for warning in notices.warnings] + _damage(workspace, summary)
    return summary


def _stage(
    workspace: Workspace, number: int, file: inputs.Input, layout: readers.Layout, size: int, options: Options
) -> Notices:
    """One batch is written while the next is read."""

    def write(staged: staging.Staged) -> None:
        with workspace.store.writing() as connection:
            staging.stage(connection, staged)

    notices, writing = Notices(), None
    with file.open() as stream, ThreadPoolExecutor(1) as writer:
        read = enumerate(layout.read(stream, notices))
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
