"""Loads deliveries into the store.

A file is first read into the store in batches, where it does not count yet. It then takes effect in one
transaction, so a crash leaves it either wholly loaded or not at all.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import NamedTuple

from mokuroku.choices import Format
from mokuroku.errors import FormatError
from mokuroku.formats import readers
from mokuroku.formats.change import Notices
from mokuroku.formats.encoding import codec_named
from mokuroku.pipeline.archive import copies
from mokuroku.pipeline.loading import files, guards
from mokuroku.pipeline.loading.admission import admit, held, put
from mokuroku.pipeline.loading.repeats import goes_first, repeated
from mokuroku.pipeline.loading.staging import stage_file
from mokuroku.pipeline.loading.summary import DeliverySummary, counted
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import ledger, quarantine
from mokuroku.store.ledger import Delivery, DeliveryState
from mokuroku.updates.dating import JAPAN, Dating, dating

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
    run: str = ""
    """Deliveries with the same value have their removals counted together."""
    archives: bool = True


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
            name = files.name_of(file)
            if files.is_passed_over(file, path):
                yield _passed_over(name)
            else:
                yield from load_file(workspace, file, name, options)


def load_file(workspace: Workspace, path: Path, name: str, options: Options) -> list[DeliverySummary]:
    """A summary for the file, or for each member of an archive. A failure is a summary too."""
    try:
        members = files.members(path, name)
    except (FormatError, *files.READ_ERRORS) as error:
        return [_failed(name, error)]
    if len(members) > 1 and sum(not files.is_companion(each) for each in members) > 1:
        _reserve_members(workspace, name, members, options)  # so that a crash between two leaves the rest as unread
    summaries = []
    for member, dated in _dated(name, members, options):
        try:
            is_companion = member.zip_sha256 and files.is_companion(member)
            summaries.append(_passed_over(member.name) if is_companion else _load(workspace, member, dated, options))
        except (FormatError, *files.READ_ERRORS) as error:
            summaries.append(_failed(member.name, error))
    return [_as_it_ended(workspace, each) for each in summaries] or [_empty(name)]


def _as_it_ended(workspace: Workspace, summary: DeliverySummary) -> DeliverySummary:
    """A later member of its zip may have had it held."""
    with workspace.store.reading() as connection:
        delivery = ledger.by_id(connection, summary.delivery or 0)
    return held(delivery) if delivery and guards.awaits_a_person(delivery) and not summary.error else summary


def reserve(workspace: Workspace, paths: Iterable[Path], options: Options) -> None:
    """Enters files in the ledger unread, so that they keep this order however they are then shared out.

    What is wrong with a file is said when it is loaded.
    """
    for path in paths:
        with suppress(FormatError, *files.READ_ERRORS):
            name = files.name_of(path)
            _reserve_members(workspace, name, files.members(path, name), options)


def _reserve_members(workspace: Workspace, name: str, members: list[files.Input], options: Options) -> None:
    for member, dated in _dated(name, members, options):
        with suppress(FormatError, *files.READ_ERRORS):
            if not (member.zip_sha256 and files.is_companion(member)):
                _reserve(workspace, member, dated, options)


def _dated(name: str, members: list[files.Input], options: Options) -> Iterator[tuple[files.Input, Dating]]:
    arrived = options.sent_at or datetime.now(UTC)
    for member in members:
        yield member, dating(name, member.name[len(name) + 1 :], arrived, options.issued, options.pattern)


def _empty(name: str) -> DeliverySummary:
    return DeliverySummary(name, "empty", warnings=[f"{name}: it is empty"])


def _passed_over(name: str) -> DeliverySummary:
    return DeliverySummary(name, "passed_over", warnings=[f"{name}: passed over, as it is for people to read"])


def _already_loaded(
    workspace: Workspace, name: str, known: Delivery, dated: Dating, options: Options
) -> DeliverySummary:
    with workspace.store.reading() as connection:
        is_first = goes_first(dated, ledger.dating(connection, known.id))
    if is_first:
        summary = put(workspace, known.id, name=name, **dated._asdict())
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
    if not (layout := readers.detect(file.open, options.format, options.encoding, workspace.settings.columns)):
        return None
    codec = layout.encoding.codec if layout.encoding else None
    details: dict[str, object] = {"headings": workspace.settings.columns if layout.format == "list" else {}}
    details |= {"source": options.source, "format": layout.format, "encoding": codec, "id_prefix": options.id_prefix}
    details |= {"run": options.run, "zip_sha256": file.zip_sha256}
    with workspace.store.writing() as connection:
        if not known or goes_first(dated, ledger.dating(connection, known.id)):
            details |= {"name": file.name, **dated._asdict()}
        return ledger.begin(connection, known, sha256=sha256, **details), layout


def _known(
    workspace: Workspace, sha256: str, dated: Dating, options: Options
) -> tuple[Delivery | None, Delivery | None]:
    """The delivery that this one repeats, and one of its content, under whatever date, that only a person may load."""
    with workspace.store.reading() as connection:
        twins = ledger.with_content(connection, sha256, options.id_prefix)
        known = repeated(connection, twins, dated)
    barred = (each for each in twins if each.state is DeliveryState.WITHDRAWN or guards.awaits_a_person(each))
    return known, None if options.force else next(barred, None)


def _reserve(workspace: Workspace, file: files.Input, dated: Dating, options: Options) -> None:
    sha256, _ = file.measure()
    with workspace.store.lock(f"delivery {sha256}"):
        if not any(_known(workspace, sha256, dated, options)):
            _begin(workspace, None, file, sha256, dated, options)


def _still_barred(name: str, barred: Delivery) -> DeliverySummary:
    if barred.state is DeliveryState.HELD:
        return held(barred)
    warning = f"{name}: it was withdrawn, and stays so; load it with --force to reverse that"
    return DeliverySummary(name, "withdrawn", barred.id, warnings=[warning])


def _read(
    workspace: Workspace,
    number: int,
    file: files.Input,
    layout: readers.Layout,
    size: int,
    options: Options,
    sha256: str,
) -> Notices:
    """Into the store and, on another core, into the archive."""
    try:
        with ThreadPoolExecutor(1) as pool:
            archived = [pool.submit(copies.keep, workspace.archive, file, sha256)] if options.archives else []
            notices = stage_file(
                workspace, number, file, layout, size, options.id_prefix, will_publish=options.will_publish
            )
            for each in archived:
                each.result()
    except (FormatError, *files.READ_ERRORS):
        with workspace.store.writing() as connection:
            ledger.forget(connection, number)
        raise
    return notices


def _load(workspace: Workspace, file: files.Input, dated: Dating, options: Options) -> DeliverySummary:
    sha256, size = file.measure()
    with workspace.store.lock(f"delivery {sha256}"):
        known, barred = _known(workspace, sha256, dated, options)
        if known and known.state is not DeliveryState.READING and options.archives:
            copies.keep(workspace.archive, file, sha256)
        if known and known.state is DeliveryState.LOADED:
            return _already_loaded(workspace, file.name, known, dated, options)
        if barred:
            return _still_barred(file.name, barred)
        if (
            known
            and known.state is DeliveryState.WITHDRAWN
            and not (options.format or options.encoding or options.issued)
        ):
            return admit(workspace, known.id, force=True)
        if not (begun := _begin(workspace, known, file, sha256, dated, options)):
            return _empty(file.name)
        number, layout = begun
        notices = _read(workspace, number, file, layout, size, options, sha256)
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


def _damage(workspace: Workspace, summary: DeliverySummary) -> list[str]:
    with workspace.store.reading() as connection:
        first = quarantine.listed(connection, delivery=summary.delivery, limit=_DAMAGE_NAMED)
        named = [f"{each}. Record quarantined; see `mokuroku quarantine`." for each in first]
    more = summary.quarantined - len(named)
    rest = f"{summary.name}: {counted(more, 'more record')} {'was' if more == 1 else 'were'} quarantined"
    return named + ([rest] if more > 0 else [])
