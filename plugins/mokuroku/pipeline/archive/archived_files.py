"""Saves each delivery's content in the archive, compressed and named by its SHA-256 hash."""

from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from isal.igzip import IGzipFile

from mokuroku.durable import write_atomically
from mokuroku.errors import FormatError, StoreError
from mokuroku.pipeline.loading import files

_FOLDER = "_loaded"
"""The archive also has a folder for each source, but no source can have this name."""
_CHUNK_BYTES = 1 << 22


def path_of(archive: Path, content_hash: str) -> Path:
    return archive / _FOLDER / content_hash[:2] / f"{content_hash}.gz"


def size_of(archive: Path, content_hash: str) -> int | None:
    """Return the compressed size of an archived file, or None if it is missing."""
    path = path_of(archive, content_hash)
    return path.stat().st_size if path.exists() else None


def is_intact(archive: Path, content_hash: str) -> bool:
    """Return whether an archived file can be read to its end, and has the content that it is named for."""
    try:
        return files.from_gzip(content_hash, path_of(archive, content_hash)).measure().sha256 == content_hash
    except files.READ_ERRORS:
        return False


def save(archive: Path, file: files.InputFile, content_hash: str) -> bool:
    """Archive a file unless an intact copy is there already, and return whether it was written.

    Raise `FormatError` if its content no longer has this hash.
    """
    if is_intact(archive, content_hash):
        return False
    path = path_of(archive, content_hash)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with (
            file.open() as stream,
            write_atomically(path) as output,
            IGzipFile(filename="", mode="wb", compresslevel=1, fileobj=output, mtime=0) as compressed,
        ):
            digest = sha256()
            while chunk := stream.read(_CHUNK_BYTES):
                digest.update(chunk)
                compressed.write(chunk)
            if digest.hexdigest() != content_hash:
                raise FormatError("it changed while it was being read")
    except OSError as error:
        raise StoreError(f"cannot archive {file.name} in {archive}: {error.strerror or error}") from None
    return True


def save_from_fetched(archive: Path, fetched: Path, wanted_hashes: set[str]) -> None:
    """Archive the wanted deliveries of a fetched file. Do nothing if the file is gone or unreadable."""
    with suppress(FormatError, *files.READ_ERRORS):
        for member in files.members(fetched, fetched.name):
            content_hash = member.measure().sha256
            if content_hash in wanted_hashes:
                save(archive, member, content_hash)
