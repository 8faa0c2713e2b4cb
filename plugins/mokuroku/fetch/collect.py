"""Takes a source's new and reissued files into the archive, once they have finished uploading."""

import re
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing
from datetime import date, datetime, timedelta
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from mokuroku.durable import move_into_place, temporary_beside
from mokuroku.fetch import patterns
from mokuroku.fetch.limits import LimitError, Limits
from mokuroku.fetch.remote import BusySourceError, Credentials, FetchError, InterruptedFetchError, Remote, RemoteFile
from mokuroku.fetch.session import Session
from mokuroku.filenames import readable_name
from mokuroku.settings import Source
from mokuroku.updates.dating import natural_order, running_number

_IN_TRANSIT = re.compile(r"^[.~]|\.(part|partial|filepart|tmp|temp|crdownload|uploading)$", re.IGNORECASE)


class Archived(NamedTuple):
    name: str
    signature: str
    sha256: str
    path: Path
    sent_at: datetime | None


class Unfinished(NamedTuple):
    name: str


def archive_name(name: str, digest: str) -> str:
    """Whatever the supplier calls a file, this is one short path component, and a reissue gets another."""
    return f"{digest[:12]}-{re.sub(r'[^0-9A-Za-z._぀-ヿ一-鿿-]', '_', readable_name(name))[-60:]}"


def prepare(folder: Path) -> None:
    """Makes a source's folder in the archive, and clears what a run that died left half written."""
    folder.mkdir(parents=True, exist_ok=True)
    for abandoned in folder.glob(".*.part"):
        abandoned.unlink()


def _receive(remote: Remote, file: RemoteFile, path: Path, limits: Limits) -> str:
    """Gives the SHA-256 of what it wrote."""
    digest = sha256()
    with path.open("wb", buffering=0) as out:

        def write(chunk: bytes) -> None:
            limits.check_time()
            limits.check_size(out.tell() + len(chunk))
            digest.update(chunk)
            try:
                while chunk:
                    chunk = chunk[out.write(chunk) :]
            except OSError as error:
                raise FetchError(f"cannot write to {path.parent}: {error.strerror}") from None

        remote.download(file.name, write)
    if file.size not in (None, size := path.stat().st_size):
        raise InterruptedFetchError(f"received {size:,} bytes, but it is listed with {file.size:,}")
    return digest.hexdigest()


def _download(session: Session, file: RemoteFile, folder: Path) -> Archived:
    session.limits.check_size(file.size or 0)
    with temporary_beside(folder / "file") as temporary:
        digest = session.run(lambda remote: _receive(remote, file, temporary, session.limits))
        path = folder / archive_name(file.name, digest)
        try:
            move_into_place(temporary, path)
        except OSError as error:
            raise FetchError(f"cannot write to {folder}: {error.strerror}") from None
    return Archived(readable_name(file.name), file.signature, digest, path, file.sent_at)


def _look(
    session: Session, source: Source, days: tuple[date, date] | None, names: list[str], warn: Callable[[str], None]
) -> dict[str, RemoteFile]:
    """The files that the pattern matches, and their markers. A source without a listing is asked for `names`."""
    marker, matches = source.done_suffix, patterns.matcher(source.pattern, days).match
    seen: set[str] = set()

    def wanted(name: str) -> bool:
        if _IN_TRANSIT.search(name):
            return False
        seen.add(plain := readable_name(name).removesuffix(marker))
        return bool(matches(plain))

    expected = names + [name + marker for name in names if marker]
    try:
        files = session.run(lambda remote: remote.list(wanted, expected))
    except LimitError as error:
        raise FetchError(f"the listing: {error}") from None
    if seen and not any(map(patterns.matcher(source.pattern, None).match, seen)):
        examples = ", ".join(sorted(seen, key=natural_order)[-3:])
        warn(f"no name matches the pattern {source.pattern!r}; it has {len(seen):,}, such as {examples}")
    return {file.name: file for file in files}


def _numbers_to_ask(source: Source, held: Collection[str], years: range) -> list[str]:
    """Each that is not held. The latest that is held is asked for too: if that has gone, so has the folder."""
    names = dict.fromkeys(
        patterns.numbered(source.pattern, year, number, source.number_digits)
        for year in years
        for number in range(1, source.last_number + 1)
    )
    latest = max(
        (each for each in names if each in held),
        key=lambda each: running_number(each, source.pattern) or (0, 0),
        default="",
    )
    return [each for each in names if each not in held or each == latest]


def _first_look(
    session: Session, source: Source, held: Collection[str], days: tuple[date, date] | None, warn: Callable[[str], None]
) -> dict[str, RemoteFile]:
    today = patterns.today()
    names = patterns.between(source.pattern, *(days or (today - timedelta(source.look_back_days), today)))
    if not (source.is_on_the_web and patterns.is_numbered(source.pattern)):
        return _look(session, source, days, names, warn)
    years = range(days[0].year, min(days[1], today).year + 1) if days else range(today.year - 1, today.year + 1)
    listing = _look(session, source, days, names := _numbers_to_ask(source, held, years), warn)
    if names and not listing and not (days and any(each in held for each in names)):
        advice = "they may no longer be kept, or the" if days else "the"
        raise FetchError(
            f"{source.url.partition('?')[0]} has none of {names[0]} to {names[-1]}; "
            f"{advice} folder may have moved. If it has, set url"
        )
    return listing


def collect(
    source: Source,
    credentials: Credentials,
    known: Mapping[str, str],
    held: Collection[str],
    folder: Path,
    days: tuple[date, date] | None,
    warn: Callable[[str], None],
) -> Iterator[Archived | Unfinished | FetchError]:
    """`known` has the signatures of the files already taken, and `held` the names of those that were sound.

    A file that fails does not stop the others.
    """
    marker = source.done_suffix
    with closing(Session(source, credentials)) as session:
        listing = _first_look(session, source, held, days, warn)
        fresh = [
            file
            for name, file in sorted(listing.items(), key=lambda item: natural_order(readable_name(item[0])))
            if not (marker and name.endswith(marker))
            and not (file.signature and known.get(readable_name(name)) == file.signature)
        ]
        if fresh and source.settle_seconds:
            session.close()  # the server may not keep an idle connection that long
            time.sleep(source.settle_seconds)
            listing = _look(session, source, days, [file.name for file in fresh], warn)
        prepare(folder)
        for file in fresh:
            is_settled = file.name in listing and listing[file.name].is_unchanged_since(file)
            if not is_settled or (marker and file.name + marker not in listing):
                yield Unfinished(readable_name(file.name))
                continue
            try:
                yield _download(session, file, folder)
            except FetchError as error:
                yield FetchError(f"{readable_name(file.name)}: {error}")
                if isinstance(error, BusySourceError):
                    return
