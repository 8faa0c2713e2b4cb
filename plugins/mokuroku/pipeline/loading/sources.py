"""Fetches a source's new files into the archive, and loads those that are pending."""

from contextlib import closing, nullcontext
from datetime import UTC, date, datetime, timedelta
from urllib.parse import urlsplit
from uuid import uuid4

from msgspec import Struct

from mokuroku.errors import FormatError
from mokuroku.fetch import collect, patterns
from mokuroku.fetch.remote import Credentials, FetchError
from mokuroku.fetch.session import Session
from mokuroku.filenames import readable_name
from mokuroku.formats import readers
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading import files, harvest
from mokuroku.pipeline.loading.answers import Answers
from mokuroku.pipeline.loading.deliveries import Options, load_file
from mokuroku.pipeline.loading.isbns import LookedUp, LookUp
from mokuroku.pipeline.loading.summary import DeliverySummary, counted
from mokuroku.pipeline.workspace import Workspace
from mokuroku.store import arrivals, ledger
from mokuroku.store.arrivals import Arrival, ArrivalState
from mokuroku.store.ledger import DeliveryState
from mokuroku.updates.dating import dating

_HELD = "held"


class Fetched(Struct):
    source: str
    new: list[str] = []
    reissued: list[str] = []
    unfinished: list[str] = []
    """Still being uploaded. The next run takes them."""
    errors: list[str] = []
    warnings: list[str] = []
    looked_up: LookedUp | None = None

    def _outcome(self) -> str:
        if not (isbns := self.looked_up):
            return f"fetched {counted(len(self.new) + len(self.reissued), 'file')}"
        answered = isbns.found + isbns.missed
        parts = [
            f"found {isbns.found:,} of the {counted(answered, 'ISBN')} looked up" if answered else "looked up no ISBNs"
        ]
        if isbns.left:
            parts.append(f"{isbns.left:,} {'is' if isbns.left == 1 else 'are'} left for the next run")
        if isbns.resting:
            were, wait = ("was", "waits") if isbns.resting == 1 else ("were", "wait")
            parts.append(f"{isbns.resting:,} {were} asked for lately, and {wait} for ask_again_days")
        return "; ".join(parts)

    def messages(self) -> list[str]:
        return [
            f"{self.source}: {self._outcome()}",
            *(f"{self.source}: {name} was reissued; if the first was wrong, withdraw it" for name in self.reissued),
            *(f"{self.source}: {name} is still being uploaded; the next run takes it" for name in self.unfinished),
        ]


def check_range(workspace: Workspace, name: str, days: tuple[date, date]) -> None:
    source = workspace.settings.source(name)
    if days[0] > days[1]:
        raise FetchError(f"the range ends on {days[1]}, before it begins on {days[0]}")
    if source.protocol == "sru":
        raise FetchError(f"{name}: a look-up has no dates, as it asks for the ISBNs that are wanted now")
    has_years = patterns.is_numbered(source.pattern) and "{year}" in source.pattern
    if source.protocol == "files" and not (has_years or patterns.is_dated(source.pattern)):
        raise FetchError(f"{name}: a date range needs a pattern with {{date}} or {{year}}, not {source.pattern!r}")


def _take_files(workspace: Workspace, report: Fetched, login: Credentials, days: tuple[date, date] | None) -> None:
    name, source = report.source, workspace.settings.source(report.source)

    def warn(warning: str) -> None:
        report.warnings.append(f"{name}: {warning}")

    if days and patterns.is_numbered(source.pattern):
        years = " to ".join(dict.fromkeys(str(day.year) for day in days))
        warn(f"a running number does not say its day, so the range is taken as all of {years}")
    known = {each.name: each for each in arrived(workspace, name)}
    signatures = {file: each.signature for file, each in known.items()}
    held = {file for file, each in known.items() if each.state != ArrivalState.REFUSED}
    for result in collect.collect(source, login, signatures, held, workspace.archive / name, days, warn):
        if isinstance(result, collect.Unfinished):
            report.unfinished.append(result.name)
        elif isinstance(result, FetchError):
            report.errors.append(f"{name}: {result}")
        else:
            _record(workspace, report, result, known.get(result.name))


def _harvest(workspace: Workspace, report: Fetched, login: Credentials, days: tuple[date, date] | None) -> None:
    name = report.source
    with closing(Session(workspace.settings.source(name), login)) as session:
        harvest.Harvest(workspace, name, session, Answers(workspace, name, report.new), days).run()


def _look_up(workspace: Workspace, report: Fetched, login: Credentials, days: tuple[date, date] | None) -> None:
    name = report.source
    with closing(Session(workspace.settings.source(name), login)) as session:
        look_up = LookUp(workspace, name, session, Answers(workspace, name, report.new), report.errors)
        report.looked_up = look_up.counts
        look_up.run()


_PROTOCOLS = {"files": _take_files, "oai-pmh": _harvest, "sru": _look_up}


def fetch(
    workspace: Workspace,
    name: str,
    credentials: Credentials | None = None,
    days: tuple[date, date] | None = None,
) -> Fetched:
    """`days` narrows the fetch to a range; without it, an HTTP source looks back `look_back_days`."""
    store, source, report = workspace.store, workspace.settings.source(name), Fetched(name)
    if days:
        check_range(workspace, name, days)
    # Paced sources at one host take turns, or their DAGs together would outrun the pace.
    host = store.lock(f"host {urlsplit(source.url).netloc}") if source.pause_seconds else nullcontext()
    with host, store.lock(f"fetch {name}"):
        with store.writing() as connection:
            arrivals.note_asked(connection, name)
            arrivals.note_failure(connection, name, f"{name}: it did not run to its end")
        try:
            _PROTOCOLS[source.protocol](workspace, report, credentials or Credentials.from_environment(name), days)
        except FetchError as error:
            report.errors.append(f"{name}: {error}")
        with store.writing() as connection:
            arrivals.note_failure(connection, name, "; ".join(report.errors[:3]))
    return report


def _sent_at(file: collect.Archived, earlier: Arrival | None) -> datetime:
    """The supplier's time, but never in the future, nor before that of the file that this one corrects."""
    now = datetime.now(UTC)
    sent_at = min(file.sent_at or now, now).astimezone(UTC).replace(tzinfo=None)
    return max(sent_at, earlier.sent_at + timedelta(microseconds=1)) if earlier else sent_at


def _is_a_list(workspace: Workspace, name: str, file: collect.Archived) -> bool:
    source, headings = workspace.settings.source(name), workspace.settings.columns
    try:
        members = [each for each in files.members(file.path, file.name) if not files.is_companion(each)]
        layouts = [readers.detect(each.open, source.format, source.encoding, headings) for each in members]
    except (FormatError, *files.READ_ERRORS):  # which loading it will report
        return False
    return {each and each.format for each in layouts} == {"list"}


def _record(workspace: Workspace, report: Fetched, file: collect.Archived, earlier: Arrival | None) -> None:
    """A list of copies is kept up by saving it under the same name, so that is no reissue."""
    is_reissued = earlier and earlier.sha256 != file.sha256 and not _is_a_list(workspace, report.source, file)
    with workspace.store.writing() as connection:
        if earlier and earlier.sha256 == file.sha256:
            arrivals.update(connection, earlier.id, signature=file.signature)
            return
        arrivals.add(
            connection,
            source=report.source,
            name=file.name,
            signature=file.signature,
            sha256=file.sha256,
            path=str(file.path.relative_to(workspace.archive)),
            note="reissued" if is_reissued else "",
            sent_at=_sent_at(file, earlier),
        )
    (report.reissued if is_reissued else report.new).append(file.name)


def arrived(workspace: Workspace, name: str) -> list[Arrival]:
    with workspace.store.reading() as connection:
        return arrivals.of_source(connection, name)


def arrived_between(workspace: Workspace, name: str, days: tuple[date, date]) -> list[Arrival]:
    """The latest issue of each file."""
    if (source := workspace.settings.source(name)).protocol == "oai-pmh":
        return harvest.pages_of(arrived(workspace, name), days)
    matches = patterns.matcher(source.pattern, days).match
    return list({arrival.name: arrival for arrival in arrived(workspace, name) if matches(arrival.name)}.values())


def dismiss(workspace: Workspace, file_name: str, *, dry_run: bool = False) -> bool:
    """Stops trying, and reporting, a fetched file that was refused. False if there is none of this name."""
    with workspace.store.writing() as connection:
        named = [each for each in arrivals.refused(connection) if each.name == readable_name(file_name)]
        for arrival in () if dry_run else named:
            arrivals.update(connection, arrival.id, state=ArrivalState.DONE)
    return bool(named)


def note_decided(workspace: Workspace) -> None:
    """A file whose hold a person has settled is no longer pending. Any other is left for the next load."""
    with workspace.store.writing() as connection:
        for source in arrivals.failures(connection):
            deliveries = ledger.of_source(connection, source)
            for arrival in arrivals.of_source(connection, source):
                if arrival.state == ArrivalState.PENDING and arrival.note == _HELD:
                    its = [each for each in deliveries if each.name.partition("/")[0] == arrival.name]
                    if all(each.state is not DeliveryState.HELD for each in its):
                        arrivals.update(connection, arrival.id, state=ArrivalState.DONE, note="")


def load_arrival(
    workspace: Workspace, arrival: Arrival, run: str, *, force: bool = False, issued: date | None = None
) -> list[DeliverySummary]:
    source = workspace.settings.source(arrival.source)
    options = Options(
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
    failures = " ".join(each.error for each in summaries if each.state == "failed")
    # A held file stays pending, so that it is read again once the source's format or encoding is put right.
    is_held = any(each.state == "held" for each in summaries)
    with workspace.store.writing() as connection:
        state = ArrivalState.REFUSED if failures else ArrivalState.PENDING if is_held else ArrivalState.DONE
        arrivals.update(connection, arrival.id, state=state, note=failures or _HELD * is_held)
    return summaries


def _turn(workspace: Workspace, arrival: Arrival) -> str:
    pattern = workspace.settings.source(arrival.source).pattern
    return dating(arrival.name, "", arrival.sent_at.replace(tzinfo=UTC), pattern=pattern).turn


def load_pending(workspace: Workspace, name: str, issued: date | None = None, run: str = "") -> list[DeliverySummary]:
    """A refused file is tried again each time, as the source's format or encoding may have been put right."""
    run, loaded = run or uuid4().hex, []
    with journal.kept(workspace):
        for arrival in sorted(arrived(workspace, name), key=lambda each: _turn(workspace, each)):
            if arrival.state != ArrivalState.DONE:
                summaries = load_arrival(workspace, arrival, run, issued=issued)
                loaded += [
                    each for each in summaries if arrival.state == ArrivalState.PENDING or each.state == "loaded"
                ]
    return loaded


def load_together(workspace: Workspace, names: list[str]) -> list[DeliverySummary]:
    """As one run, since two sources may delete from the same records."""
    run = uuid4().hex
    return [each for name in names for each in load_pending(workspace, name, run=run)]
