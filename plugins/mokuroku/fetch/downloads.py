"""Downloads a source's new and changed files into the archive, once they have finished uploading."""

import re
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import datetime, timedelta
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from mokuroku.durable import move_into_place, temporary_beside
from mokuroku.fetch.limits import LimitError, Limits
from mokuroku.fetch.remote import BusySourceError, FetchError, Remote, RemoteFile, TransientFetchError
from mokuroku.fetch.session import Session
from mokuroku.filenames import readable_name
from mokuroku.settings import Source
from mokuroku.updates.dating import natural_order, today
from mokuroku.updates.patterns import DateRange, FilePattern, RunningNumber

_TEMPORARY_NAME = re.compile(r"^[.~]|\.(part|partial|filepart|tmp|temp|crdownload|uploading)$", re.IGNORECASE)
_UNSAFE_CHARACTER = re.compile("[^0-9A-Za-z._\u3040-\u30ff\u4e00-\u9fff-]")
"""Anything but ASCII letters and digits, a few marks, kana and kanji."""


class ArchivedFile(NamedTuple):
    """A file that has been downloaded whole."""

    name: str
    signature: str
    sha256: str
    path: Path
    sent_at: datetime | None


class UnfinishedUpload(NamedTuple):
    """A file that was left for the next run, because it is still changing or lacks its done marker."""

    name: str


def archive_name(name: str, digest: str) -> str:
    """Return a file's name in the archive: one short, safe path component, which differs for a reissue."""
    safe_name = _UNSAFE_CHARACTER.sub("_", readable_name(name))
    return f"{digest[:12]}-{safe_name[-60:]}"


def prepare_folder(folder: Path) -> None:
    """Create a source's folder in the archive, and delete any partial download that a crash left in it."""
    folder.mkdir(parents=True, exist_ok=True)
    for partial_download in folder.glob(".*.part"):
        partial_download.unlink()


def _copy_to(path: Path, remote: Remote, file: RemoteFile, limits: Limits) -> str:
    """Write a remote file to `path` within the limits, and return its SHA-256."""
    digest = sha256()
    with path.open("wb", buffering=0) as output:

        def write(chunk: bytes) -> None:
            limits.check_time()
            limits.check_size(output.tell() + len(chunk))
            digest.update(chunk)
            try:
                while chunk:  # an unbuffered write may take only a part
                    written = output.write(chunk)
                    chunk = chunk[written:]
            except OSError as error:
                raise FetchError(f"cannot write to {path.parent}: {error.strerror}") from None

        remote.download(file.name, write)
    size = path.stat().st_size
    if file.size is not None and size != file.size:
        raise TransientFetchError(f"received {size:,} bytes, but it is listed with {file.size:,}")
    return digest.hexdigest()


class Downloader:
    """Lists and downloads the files of one source, or with `days` those of that range."""

    def __init__(self, session: Session, source: Source, days: DateRange | None, warn: Callable[[str], None]) -> None:
        self._session = session
        self._source = source
        self._pattern = FilePattern(source.pattern)
        self._days = days
        self._warn = warn

    def download_new(
        self, folder: Path, signatures: Mapping[str, str], accepted_names: Collection[str]
    ) -> Iterator[ArchivedFile | UnfinishedUpload | FetchError]:
        """Download each new or changed file into `folder`, and yield what came of it.

        `signatures` has the files that were fetched before, and `accepted_names` those of them that were not refused.
        A file that fails does not stop the others, unless the server says that it is busy.
        """
        listing = self._first_listing(accepted_names)
        new_files = [file for file in listing.values() if self._is_new(file, signatures)]
        new_files.sort(key=lambda file: natural_order(readable_name(file.name)))
        if new_files and self._source.settle_seconds:
            self._session.close()  # the server may not keep an idle connection that long
            time.sleep(self._source.settle_seconds)
            listing = self._list([file.name for file in new_files])
        prepare_folder(folder)
        for file in new_files:
            if not self._is_fully_uploaded(file, listing):
                yield UnfinishedUpload(readable_name(file.name))
                continue
            try:
                yield self._download(file, folder)
            except FetchError as error:
                yield FetchError(f"{readable_name(file.name)}: {error}")
                if isinstance(error, BusySourceError):
                    return

    def _is_new(self, file: RemoteFile, signatures: Mapping[str, str]) -> bool:
        """Return whether a listed file needs downloading. One without a signature always does, and a marker never."""
        if self._source.done_suffix and file.name.endswith(self._source.done_suffix):
            return False
        return not file.signature or file.signature != signatures.get(readable_name(file.name))

    def _is_fully_uploaded(self, file: RemoteFile, later_listing: Mapping[str, RemoteFile]) -> bool:
        """Return whether a file has stopped changing, and has its done marker if the source uses them."""
        if file.name not in later_listing or not later_listing[file.name].is_unchanged_since(file):
            return False
        return not self._source.done_suffix or file.name + self._source.done_suffix in later_listing

    def _download(self, file: RemoteFile, folder: Path) -> ArchivedFile:
        limits = self._session.limits
        limits.check_size(file.size or 0)
        with temporary_beside(folder / "file") as temporary:
            digest = self._session.run(lambda remote: _copy_to(temporary, remote, file, limits))
            path = folder / archive_name(file.name, digest)
            try:
                move_into_place(temporary, path)
            except OSError as error:
                raise FetchError(f"cannot write to {folder}: {error.strerror}") from None
        return ArchivedFile(readable_name(file.name), file.signature, digest, path, file.sent_at)

    def _first_listing(self, accepted_names: Collection[str]) -> dict[str, RemoteFile]:
        """List the source's files. A web server is asked for the names of the range, or of `look_back_days`."""
        recent_days = DateRange(today() - timedelta(self._source.look_back_days), today())
        names = self._pattern.names_in(self._days or recent_days)  # which also rejects a faulty pattern
        if not (self._source.is_on_the_web and self._pattern.is_numbered):
            return self._list(names)

        names = self._numbered_names(accepted_names)
        listing = self._list(names)
        # A range that was fetched before may since have left the server, and that is no fault.
        was_fetched_before = self._days is not None and any(name in accepted_names for name in names)
        if names and not listing and not was_fetched_before:
            cause = "they may no longer be kept, or the folder" if self._days else "the folder"
            raise FetchError(
                f"{self._source.url.partition('?')[0]} has none of {names[0]} to {names[-1]}; "
                f"{cause} may have moved. If it has, set url"
            )
        return listing

    def _numbered_names(self, accepted_names: Collection[str]) -> list[str]:
        """Return the numbered names to ask a web server for, in the years of the range or else the last two.

        These are the names not yet fetched, and the latest that was: if even that has gone, the folder has moved.
        """
        this_year = today().year
        if self._days:
            years = range(self._days.first.year, min(self._days.last.year, this_year) + 1)
        else:
            years = range(this_year - 1, this_year + 1)
        names = dict.fromkeys(
            self._pattern.name_for_number(RunningNumber(year, number), self._source.number_digits)
            for year in years
            for number in range(1, self._source.last_number + 1)
        )
        fetched = [name for name in names if name in accepted_names]
        older_fetched = set(fetched[:-1])
        return [name for name in names if name not in older_fetched]

    def _list(self, names: list[str]) -> dict[str, RemoteFile]:
        """Return the matching files and their markers. A source without a listing is asked for `names`."""
        done_suffix = self._source.done_suffix
        matches = self._pattern.matcher(self._days)
        listed_names: set[str] = set()

        def is_wanted(name: str) -> bool:
            if _TEMPORARY_NAME.search(name):
                return False
            name = readable_name(name).removesuffix(done_suffix)
            listed_names.add(name)
            return matches(name)

        markers = [name + done_suffix for name in names] if done_suffix else []
        try:
            files = self._session.run(lambda remote: remote.list(is_wanted, names + markers))
        except LimitError as error:
            raise FetchError(f"the listing: {error}") from None
        self._warn_if_nothing_matches(listed_names)
        return {file.name: file for file in files}

    def _warn_if_nothing_matches(self, listed_names: Collection[str]) -> None:
        """Warn of a folder that has files, none of which the pattern could match on any day."""
        if listed_names and not any(map(self._pattern.matcher(), listed_names)):
            examples = ", ".join(sorted(listed_names, key=natural_order)[-3:])
            count = len(listed_names)
            self._warn(f"no name matches the pattern {self._source.pattern!r}; it has {count:,}, such as {examples}")
