"""Takes a source's new and reissued files into the archive, once they have finished uploading."""

import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from datetime import date, datetime, timedelta
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, TypeVar
from urllib.parse import urlsplit

import tenacity

from mokuroku.durable import move_into_place, temporary_beside
from mokuroku.fetch import patterns
from mokuroku.fetch.remote import Credentials, FetchError, InterruptedFetchError, Remote, RemoteFile
from mokuroku.filenames import readable_name
from mokuroku.settings import Source
from mokuroku.updates.dating import natural_order

T = TypeVar("T")

_MODULES = {
    "": "folder",
    "file": "folder",
    "ftp": "ftp",
    "ftps": "ftp",
    "sftp": "sftp",
    "http": "http",
    "https": "http",
}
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


class _Session:
    """Runs each step on a connection of its own, and tries it again if it is interrupted."""

    def __init__(self, source: Source, credentials: Credentials) -> None:
        scheme = urlsplit(source.url).scheme
        if scheme not in _MODULES:
            raise FetchError(f"the url's scheme is {scheme}, not one of {', '.join(filter(None, _MODULES))}")
        if "/" in source.pattern and _MODULES[scheme] != "http":
            raise FetchError("a pattern matches the names in one folder; put the folder in the url")
        self._connect: Callable[[], AbstractContextManager[Remote]] = lambda: import_module(
            f"mokuroku.fetch.{_MODULES[scheme]}"
        ).connect(source, credentials)
        self._retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(InterruptedFetchError),
            wait=tenacity.wait_exponential(max=30),
            stop=tenacity.stop_after_attempt(source.retries + 1),
            reraise=True,
        )

    def run(self, step: Callable[[Remote], T]) -> T:
        def attempt() -> T:
            with self._connect() as remote:
                return step(remote)

        return self._retrying(attempt)


def _download(remote: Remote, file: RemoteFile, folder: Path) -> Archived:
    digest = sha256()
    with temporary_beside(folder / "file") as temporary:
        with temporary.open("wb", buffering=0) as out:

            def write(chunk: bytes) -> None:
                digest.update(chunk)
                try:
                    while chunk:
                        chunk = chunk[out.write(chunk) :]
                except OSError as error:
                    raise FetchError(f"cannot write to {folder}: {error.strerror}") from None

            remote.download(file.name, write)
        if file.size not in (None, size := temporary.stat().st_size):
            raise InterruptedFetchError(f"received {size:,} bytes, but it is listed with {file.size:,}")
        path = folder / archive_name(file.name, digest.hexdigest())
        move_into_place(temporary, path)
    return Archived(readable_name(file.name), file.signature, digest.hexdigest(), path, file.sent_at)


def collect(
    source: Source,
    credentials: Credentials,
    known: Mapping[str, str],
    folder: Path,
    days: tuple[date, date] | None,
) -> Iterator[Archived | Unfinished | FetchError]:
    """`known` has the signatures of the files already taken. A file that fails does not stop the others."""
    session, marker = _Session(source, credentials), source.done_suffix
    matches = patterns.matcher(source.pattern, days).match
    names = patterns.between(
        source.pattern, *(days or (patterns.today() - timedelta(source.look_back_days), patterns.today()))
    )

    def wanted(name: str) -> bool:
        return not _IN_TRANSIT.search(name) and bool(matches(readable_name(name).removesuffix(marker)))

    def look(expected: list[str]) -> dict[str, RemoteFile]:
        expected = expected + [name + marker for name in expected if marker]
        return {file.name: file for file in session.run(lambda remote: remote.list(wanted, expected))}

    listing = look(names)
    fresh = [
        file
        for name, file in sorted(listing.items(), key=lambda item: natural_order(readable_name(item[0])))
        if not (marker and name.endswith(marker))
        and not (file.signature and known.get(readable_name(name)) == file.signature)
    ]
    if fresh and source.settle_seconds:
        time.sleep(source.settle_seconds)
        listing = look([file.name for file in fresh])
    folder.mkdir(parents=True, exist_ok=True)
    for abandoned in folder.glob(".*.part"):
        abandoned.unlink()
    for file in fresh:
        if listing.get(file.name) != file or (marker and file.name + marker not in listing):
            yield Unfinished(readable_name(file.name))
            continue
        try:
            yield session.run(lambda remote: _download(remote, file, folder))  # noqa: B023
        except FetchError as error:
            yield FetchError(f"{readable_name(file.name)}: {error}")
