"""A drop folder on this machine."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote

from mokuroku.fetch.limits import Limits
from mokuroku.fetch.remote import Credentials, FetchError, RemoteFile
from mokuroku.settings import Source


class Folder:
    def __init__(self, path: Path) -> None:
        self._path = path

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        # A link could lead anywhere that we may read, and whoever fills the folder may not.
        files = (
            each for each in self._path.iterdir() if wanted(each.name) and each.is_file() and not each.is_symlink()
        )
        stats = ((each.name, each.stat()) for each in files)
        return [
            RemoteFile(name, stat.st_size, str(stat.st_mtime_ns), datetime.fromtimestamp(stat.st_mtime, UTC))
            for name, stat in stats
        ]

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        with (self._path / name).open("rb") as file:
            while chunk := file.read(1 << 20):
                write(chunk)


@contextmanager
def connect(source: Source, credentials: Credentials, limits: Limits) -> Iterator[Folder]:
    path = Path(unquote(source.url.removeprefix("file://")) if source.url.startswith("file://") else source.url)
    try:
        yield Folder(path)
    except OSError as error:
        raise FetchError(f"{error.filename or path}: {error.strerror}") from error
