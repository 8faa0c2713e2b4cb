"""Fetches what is new from a source into the archive, and loads the arrivals that are pending.

Fetching and loading are separate steps, so what is already in the archive can be loaded while the supplier is down.
"""

from collections.abc import Iterable
from contextlib import closing, nullcontext
from datetime import UTC, date, datetime, timedelta
from urllib.parse import urlsplit
from uuid import uuid4

from msgspec import Struct

from mokuroku.errors import FormatError
from mokuroku.fetch.downloads import ArchivedFile, Downloader, UnfinishedUpload
from mokuroku.fetch.remote import Credentials, FetchError
from mokuroku.fetch.session import Session
from mokuroku.filenames import readable_name
from mokuroku.formats import readers
from mokuroku.pipeline.archive import archived_files, journal
from mokuroku.pipeline.loading import files
from mokuroku.pipeline.loading.answers import AnswerRecorder
from mokuroku.pipeline.loading.deliveries import LoadOptions, load_file
from mokuroku.pipeline.loading.harvest import Harvest, pages_for_range
from mokuroku.pipeline.loading.isbn_lookup import IsbnLookup, LookupCounts
from mokuroku.pipeline.loading.summary import DeliverySummary, counted
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, ledger
from mokuroku.store.arrivals import Arrival, ArrivalState
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.dating import date_delivery
from mokuroku.updates.patterns import DateRange, FilePattern, PatternError


class FetchReport(Struct):
    """What one fetch from one source brought. The field names are keys of `fetch --json`."""

    source: str
    new: list[str] = []
    reissued: list[str] = []
    """The files that came again under the same name, with other content."""
    unfinished: list[str] = []
    """The files that are still being uploaded. The next run takes them."""
    errors: list[str] = []
    warnings: list[str] = []
    looked_up: LookupCounts | None = None

    def add_error(self, error: object) -> None:
        self.errors.append(f"{self.source}: {error}")

    def add_warning(self, warning: str) -> None:
        self.warnings.append(f"{self.source}: {warning}")

    def messages(self) -> list[str]:
        """Return the lines that tell a person what came. Warnings and errors are not among them."""
        if self.looked_up:
            lines = [_describe_lookup(self.looked_up)]
        else:
            lines = [f"fetched {counted(len(self.new) + len(self.reissued), 'file')}"]
        lines += [f"{name} was reissued; if the first was wrong, withdraw it" for name in self.reissued]
        lines += [f"{name} is still being uploaded; the next run takes it" for name in self.unfinished]
        return [f"{self.source}: {line}" for line in lines]


def _describe_lookup(counts: LookupCounts) -> str:
    if answered := counts.found + counts.missed:
        parts = [f"found {counts.found:,} of the {counted(answered, 'ISBN')} looked up"]
    else:
        parts = ["looked up no ISBNs"]
    if counts.left:
        parts.append(f"{counts.left:,} {'is' if counts.left == 1 else 'are'} left for the next run")
    if counts.resting:
        were, wait = ("was", "waits") if counts.resting == 1 else ("were", "wait")
        parts.append(f"{counts.resting:,} {were} asked for lately, and {wait} for ask_again_days")
    return "; ".join(parts)


def check_range(workspace: Workspace, source_name: str, days: DateRange) -> None:
    """Raise FetchError unless this range of days can be fetched from the source."""
    source = workspace.settings.source(source_name)
    if days.first > days.last:
        raise FetchError(f"the range ends on {days.last}, before it begins on {days.first}")
    if source.protocol == "sru":
        raise FetchError(f"{source_name}: a look-up has no dates, as it asks for the ISBNs that are wanted now")
    if source.protocol == "files" and not FilePattern(source.pattern).supports_date_range:
        raise FetchError(
            f"{source_name}: a date range needs a pattern with {{date}} or {{year}}, not {source.pattern!r}"
        )


def fetch(workspace: Workspace, source_name: str, credentials: Credentials, days: DateRange | None) -> FetchReport:
    """Fetch what is new from one source, or with `days` what it has for that range.

    A failure is not raised. It goes into the report, and into the store, where `check` finds it.
    """
    store = workspace.store
    source = workspace.settings.source(source_name)
    report = FetchReport(source_name)
    # Rate-limited sources on one host run one at a time, or together they would exceed the rate.
    host_lock = store.lock(f"host {urlsplit(source.url).netloc}") if source.pause_seconds else nullcontext()
    with host_lock, store.lock(f"fetch {source_name}"):
        with store.write_transaction() as connection:  # this failure stands if the process dies
            arrivals.set_failure(connection, source_name, f"{source_name}: it did not run to its end")
        try:
            with closing(Session(source, credentials)) as session:
                if source.protocol == "oai-pmh":
                    _harvest(workspace, session, report, days)
                elif source.protocol == "sru":
                    _look_up_isbns(workspace, session, report)
                else:
                    _download_files(workspace, session, report, days)
        except (FetchError, PatternError) as error:
            report.add_error(error)
        with store.write_transaction() as connection:
            arrivals.set_failure(connection, source_name, "; ".join(report.errors[:3]))
    return report


def _harvest(workspace: Workspace, session: Session, report: FetchReport, days: DateRange | None) -> None:
    """Run an OAI-PMH harvest, and report the pages that it saved even if it fails."""
    recorder = AnswerRecorder(workspace, report.source)
    try:
        Harvest(workspace, report.source, session, recorder, days).run()
    finally:
        report.new += recorder.saved_names


def _look_up_isbns(workspace: Workspace, session: Session, report: FetchReport) -> None:
    """Run the ISBN look-ups, and report how far they got even if they fail."""
    recorder = AnswerRecorder(workspace, report.source)
    lookup = IsbnLookup(workspace, report.source, session, recorder)
    try:
        lookup.run()
    finally:
        report.new += recorder.saved_names
        report.looked_up = lookup.counts
        for error in lookup.errors:
            report.add_error(error)


def _download_files(workspace: Workspace, session: Session, report: FetchReport, days: DateRange | None) -> None:
    """Download a source's new and changed files and those that the archive has lost, and record each arrival."""
    source = workspace.settings.source(report.source)
    if days and FilePattern(source.pattern).is_numbered:
        years = " to ".join(dict.fromkeys(str(day.year) for day in days))
        report.add_warning(f"a running number does not say its day, so the range is taken as all of {years}")
    latest = {arrival.name: arrival for arrival in _arrivals_of(workspace, report.source)}
    archived = {name: arrival for name, arrival in latest.items() if (workspace.archive / arrival.path).exists()}
    signatures = {name: arrival.signature for name, arrival in archived.items()}
    accepted_names = {name for name, arrival in archived.items() if arrival.state is not ArrivalState.REFUSED}
    downloader = Downloader(session, source, days, report.add_warning)
    for result in downloader.download_new(workspace.archive / report.source, signatures, accepted_names):
        if isinstance(result, UnfinishedUpload):
            report.unfinished.append(result.name)
        elif isinstance(result, FetchError):
            report.add_error(result)
        else:
            previous = latest.get(result.name)
            if previous and previous.sha256 == result.sha256 and result.name not in archived:
                _restore_file(workspace, result, previous)
                report.add_warning(f"{result.name} was missing from the archive, and has been fetched again")
            _record_file(workspace, report, result, previous)


def _restore_file(workspace: Workspace, file: ArchivedFile, arrival: Arrival) -> None:
    """Put a file that was fetched again where its arrival expects it, and archive the deliveries that came in it."""
    path = file.path.replace(workspace.archive / arrival.path)
    with workspace.store.read_transaction() as connection:
        hashes = {delivery.sha256 for delivery in ledger.of_source(connection, arrival.source)}
    archived_files.save_from_fetched(workspace.archive, path, hashes)


def _record_file(workspace: Workspace, report: FetchReport, file: ArchivedFile, previous: Arrival | None) -> None:
    """Record a downloaded file, unless its content is that of the `previous` arrival of its name."""
    if previous and previous.sha256 == file.sha256:
        with workspace.store.write_transaction() as connection:
            arrivals.set_signature(connection, previous.id, file.signature)
        return
    with workspace.store.write_transaction() as connection:
        arrivals.add(
            connection,
            source=report.source,
            name=file.name,
            sha256=file.sha256,
            path=str(file.path.relative_to(workspace.archive)),
            sent_at=_plausible_sent_at(file, previous),
            signature=file.signature,
        )
    # A library updates its list of copies by saving it under the same name, so that is no reissue.
    if previous and not _is_list_of_copies(workspace, report.source, file):
        report.reissued.append(file.name)
    else:
        report.new.append(file.name)


def _plausible_sent_at(file: ArchivedFile, previous: Arrival | None) -> datetime:
    """Return the supplier's timestamp, but never one in the future, nor one before the file that this one replaces."""
    now = datetime.now(UTC)
    sent_at = min(file.sent_at or now, now).astimezone(UTC).replace(tzinfo=None)
    return max(sent_at, previous.sent_at + timedelta(microseconds=1)) if previous else sent_at


def _is_list_of_copies(workspace: Workspace, source_name: str, file: ArchivedFile) -> bool:
    source = workspace.settings.source(source_name)
    columns = workspace.settings.columns
    try:
        members = [member for member in files.members(file.path, file.name) if not files.is_companion(member)]
        layouts = [readers.detect(member.open, source.format, source.encoding, columns) for member in members]
    except (FormatError, *files.READ_ERRORS):  # loading the file will report this
        return False
    return bool(layouts) and all(layout is not None and layout.format == "list" for layout in layouts)


def _arrivals_of(workspace: Workspace, source_name: str) -> list[Arrival]:
    with workspace.store.read_transaction() as connection:
        return arrivals.of_source(connection, source_name)


def arrivals_in_range(workspace: Workspace, source_name: str, days: DateRange) -> list[Arrival]:
    """Return what was fetched for a range of days. Of a reissued file, return only the latest issue."""
    source = workspace.settings.source(source_name)
    source_arrivals = _arrivals_of(workspace, source_name)
    if source.protocol == "oai-pmh":
        return pages_for_range(source_arrivals, days)
    is_in_range = FilePattern(source.pattern).matcher(days)
    latest = {arrival.name: arrival for arrival in source_arrivals if is_in_range(arrival.name)}
    return list(latest.values())


def load_arrival(
    workspace: Workspace, arrival: Arrival, run: str, *, force: bool = False, issued: date | None = None
) -> list[DeliverySummary]:
    """Load one arrival with its source's settings, and record whether it is now done, held or refused."""
    source = workspace.settings.source(arrival.source)
    options = LoadOptions(
        source.format,
        source.encoding,
        force,
        arrival.source,
        issued=issued,
        id_prefix=source.id_prefix,
        pattern=source.pattern,
        sent_at=arrival.sent_at.replace(tzinfo=UTC),
        run=run,
    )
    summaries = load_file(workspace, workspace.archive / arrival.path, arrival.name, options)
    errors = [summary.error for summary in summaries if summary.state == "failed"]
    if errors:
        state = ArrivalState.REFUSED
    elif any(summary.state == "held" for summary in summaries):
        state = ArrivalState.HELD
    else:
        state = ArrivalState.DONE
    with workspace.store.write_transaction() as connection:
        arrivals.set_state(connection, arrival.id, state, " ".join(errors))
    return summaries


def _unloaded_arrivals(workspace: Workspace, source_name: str) -> list[Arrival]:
    """Return a source's arrivals that are not done, in the order in which they were issued."""
    pattern = workspace.settings.source(source_name).pattern

    def issue_order(arrival: Arrival) -> str:
        return date_delivery(arrival.name, "", arrival.sent_at.replace(tzinfo=UTC), pattern=pattern).order_key

    unloaded = [arrival for arrival in _arrivals_of(workspace, source_name) if arrival.state is not ArrivalState.DONE]
    return sorted(unloaded, key=issue_order)


def load_pending(
    workspace: Workspace, source_names: Iterable[str], issued: date | None = None
) -> list[DeliverySummary]:
    """Load every arrival of these sources that is not done.

    They count as one run for the guards, since two sources may delete from the same records. Held and refused files
    are tried again, as the source's format or encoding may have been corrected. A refusal is reported only once.
    """
    run = uuid4().hex
    loaded: list[DeliverySummary] = []
    for source_name in source_names:
        with journal.recording(workspace):
            for arrival in _unloaded_arrivals(workspace, source_name):
                summaries = load_arrival(workspace, arrival, run, issued=issued)
                if arrival.state is ArrivalState.REFUSED:
                    summaries = [summary for summary in summaries if summary.state == "loaded"]
                loaded += summaries
    return loaded


def dismiss_refused(workspace: Workspace, file_name: str, *, dry_run: bool = False) -> list[Arrival]:
    """Stop retrying and reporting the refused files of this name, and return them."""
    with workspace.store.write_transaction() as connection:
        refused = [arrival for arrival in arrivals.refused(connection) if arrival.name == readable_name(file_name)]
        if not dry_run:
            for arrival in refused:
                arrivals.set_state(connection, arrival.id, ArrivalState.DONE)
    return refused


def close_decided_arrivals(workspace: Workspace) -> None:
    """Mark a held arrival as done once a person has released or withdrawn every held delivery in it."""
    with workspace.store.write_transaction() as connection:
        still_held = {
            (delivery.source, delivery.name.partition("/")[0])
            for delivery in ledger.in_state(connection, DeliveryState.HELD)
        }
        for arrival in arrivals.held(connection):
            if (arrival.source, arrival.name) not in still_held:
                arrivals.set_state(connection, arrival.id, ArrivalState.DONE)
