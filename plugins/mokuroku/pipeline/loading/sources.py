"""Fetches a source's new files into the archive, and loads those that are pending."""

from datetime import UTC, date, datetime, timedelta
from uuid import uuid4

from msgspec import Struct

from mokuroku.fetch import collect, patterns
from mokuroku.fetch.remote import Credentials, FetchError
from mokuroku.filenames import readable_name
from mokuroku.pipeline.archive import journal
from mokuroku.pipeline.loading.deliveries import Options, load_file
from mokuroku.pipeline.loading.summary import DeliverySummary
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

    def messages(self) -> list[str]:
        return [
            f"{self.source}: fetched {len(self.new) + len(self.reissued)} files",
            *(f"{self.source}: {name} was reissued; if the first was wrong, withdraw it" for name in self.reissued),
            *(f"{self.source}: {name} is still being uploaded; the next run takes it" for name in self.unfinished),
        ]


def fetch(
    workspace: Workspace,
    name: str,
    credentials: Credentials | None = None,
    days: tuple[date, date] | None = None,
) -> Fetched:
    """`days` narrows a dated pattern to a range; without it, an HTTP source looks back `look_back_days`."""
    store, source, report = workspace.store, workspace.settings.source(name), Fetched(name)
    if days and not patterns.is_dated(source.pattern):
        raise FetchError(f"{name}: a date range needs a pattern with {{date}} or {{week}}, not {source.pattern!r}")
    with store.lock(f"fetch {name}"):
        with store.writing() as connection:
            arrivals.note_asked(connection, name)
            arrivals.note_failure(connection, name, f"{name}: it did not run to its end")
            known = {each.name: each for each in arrivals.of_source(connection, name)}
        signatures = {file: each.signature for file, each in known.items()}
        login = credentials or Credentials.from_environment(name)
        try:
            for result in collect.collect(source, login, signatures, workspace.archive / name, days):
                if isinstance(result, collect.Unfinished):
                    report.unfinished.append(result.name)
                elif isinstance(result, FetchError):
                    report.errors.append(f"{name}: {result}")
                else:
                    _record(workspace, report, result, known.get(result.name))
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


def _record(workspace: Workspace, report: Fetched, file: collect.Archived, earlier: Arrival | None) -> None:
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
            note="reissued" if earlier else "",
            sent_at=_sent_at(file, earlier),
        )
    (report.reissued if earlier else report.new).append(file.name)


def arrived(workspace: Workspace, name: str) -> list[Arrival]:
    with workspace.store.reading() as connection:
        return arrivals.of_source(connection, name)


def arrived_between(workspace: Workspace, name: str, days: tuple[date, date]) -> list[Arrival]:
    """The latest issue of each file."""
    matches = patterns.matcher(workspace.settings.source(name).pattern, days).match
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
