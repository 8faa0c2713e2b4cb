"""A compressed copy of each delivery, under the hash of its content."""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from isal.igzip import IGzipFile

from mokuroku.durable import write_atomically
from mokuroku.errors import FormatError, StoreError
from mokuroku.pipeline.loading import files

_FOLDER = "_loaded"
"""No source can have this name."""


def place(archive: Path, digest: str) -> Path:
    return archive / _FOLDER / digest[:2] / f"{digest}.gz"


def keep(archive: Path, file: files.Input, digest: str) -> None:
    if (path := place(archive, digest)).exists():
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with file.open() as stream, write_atomically(path) as out, IGzipFile("", "wb", 1, out, 0) as packed:
            seen = sha256()
            while chunk := stream.read(1 << 22):
                seen.update(chunk)
                packed.write(chunk)
            if seen.hexdigest() != digest:
                raise FormatError("it changed while it was being read")
    except OSError as error:
        raise StoreError(f"cannot archive {file.name} in {archive}: {error.strerror or error}") from None


def keep_from(archive: Path, fetched: Path, wanted: set[str]) -> None:
    """Copies those deliveries of a fetched file that are wanted, if it can still be read."""
    with suppress(FormatError, *files.READ_ERRORS):
        for member in files.members(fetched, fetched.name):
            if (digest := member.measure()[0]) in wanted:
                keep(archive, member, digest)
