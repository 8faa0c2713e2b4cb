"""Reads files from a drop folder on this machine."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote

from mokuroku.fetch.limits import Limits
from mokuroku.fetch.remote import Credentials, FetchError, RemoteFile
from mokuroku.settings import Source


class FolderRemote:
    """Implements `Remote` for a local folder."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        files = []
        for path in self._path.iterdir():
            # A symbolic link could expose a file that we may read, but whoever fills the folder may not.
            if wanted(path.name) and path.is_file() and not path.is_symlink():
                stat = path.stat()
                sent_at = datetime.fromtimestamp(stat.st_mtime, UTC)
                files.append(RemoteFile(path.name, stat.st_size, str(stat.st_mtime_ns), sent_at))
        return files

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        with (self._path / name).open("rb") as file:
            while chunk := file.read(1 << 20):
                write(chunk)


@contextmanager
def connect(source: Source, credentials: Credentials, limits: Limits) -> Iterator[FolderRemote]:
    """Open the folder that the url names, and turn an OSError into a FetchError."""
    path = Path(unquote(source.url.removeprefix("file://")) if source.url.startswith("file://") else source.url)
    try:
        yield FolderRemote(path)
    except OSError as error:
        raise FetchError(f"{error.filename or path}: {error.strerror}") from error
