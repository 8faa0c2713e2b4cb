"""Paths → the files to load. Folders are walked, and archives are read in place and never unpacked to disk."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from hashlib import file_digest, sha256
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, cast

from mokuroku.errors import FormatError
from mokuroku.filenames import readable_name
from mokuroku.formats.copy_list.sheets import is_workbook
from mokuroku.formats.limits import ARCHIVE_MEMBERS, EXPANSION_FREE_BYTES, EXPANSION_RATIO
from mokuroku.formats.readers import Opener, detect
from mokuroku.updates.dating import natural_order

READ_ERRORS = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError)
"""What opening or reading an input may raise, besides `FormatError`."""

_UTF8_NAMES, _ENCRYPTED = 0x800, 0x1
_CLUTTER = ("thumbs.db", "desktop.ini", "__macosx")
_FOR_PEOPLE = re.compile(
    r"^(read.?me|licen[cs]e|copying|notice|manifest)|読|はじめに|説明|案内|送付状|注意"
    r"|\.(pdf|docx?|rtf|md|md5|sha1|sha256)$",
    re.IGNORECASE,
)


class Input(NamedTuple):
    name: str
    open: Opener
    most_bytes: int | None = None
    zip_sha256: str = ""

    def measure(self) -> tuple[str, int]:
        """The hash and size of the content."""
        digest, size = sha256(), 0
        with self.open() as stream:
            while chunk := stream.read(1 << 20):
                digest.update(chunk)
                size += len(chunk)
                if self.most_bytes is not None and size > self.most_bytes:
                    raise FormatError(_TOO_BIG)
        return digest.hexdigest(), size


_TOO_BIG = f"it expands to more than the limit of {EXPANSION_RATIO} times its size"


def from_bytes(name: str, content: bytes) -> Input:
    return Input(name, lambda: io.BytesIO(content))


def from_path(name: str, path: Path) -> Input:
    return Input(name, lambda: path.open("rb"))


def from_gzip(name: str, path: Path, most_bytes: int | None = None) -> Input:
    return Input(name, lambda: cast(IO[bytes], gzip.open(path)), most_bytes)


def is_companion(file: Input) -> bool:
    """NDL's text copy of its records, or a file that is named as a readme is and holds no records."""
    if "_confirmation" in (name := PurePosixPath(file.name).name):
        return True
    if not _FOR_PEOPLE.search(name) or name.lower().endswith((".zip", ".gz")):
        return False
    try:
        return not detect(file.open)
    except FormatError:
        return True
    except READ_ERRORS:  # which loading it will report
        return False


def is_passed_over(file: Path, given: Path) -> bool:
    """A companion that was only found in the folder given. One that is itself named is loaded."""
    return file != given and is_companion(from_path(name_of(file), file))


def name_of(path: Path) -> str:
    return readable_name(path.name or str(path))


def _is_clutter(part: str) -> bool:
    return (part.startswith((".", "~$")) and part != "..") or part.lower() in _CLUTTER


def walk(path: Path, above: tuple[Path, ...] = ()) -> list[Path]:
    """The file itself, or all that are in and below a folder. Links are followed, and nothing is passed over."""
    if not path.is_dir():
        return [path]
    if (real := path.resolve()) in above:
        return []
    entries = [each for each in path.iterdir() if not _is_clutter(each.name)]
    entries.sort(key=lambda each: (natural_order(name_of(each)), each))
    return [file for each in entries for file in walk(each, (*above, real))]


@contextmanager
def _open_member(path: Path, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if member.flag_bits & _ENCRYPTED:
        raise FormatError("it is encrypted; unpack it with its password first")
    with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
        yield stream


def _zip_members(path: Path, name: str, most_bytes: int) -> Iterator[Input]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except UnicodeDecodeError:
        raise FormatError("the names in the zip file are damaged") from None
    if len(members) > ARCHIVE_MEMBERS:
        raise FormatError(f"it has more than the limit of {ARCHIVE_MEMBERS:,} members")
    if sum(member.file_size for member in members) > most_bytes:
        raise FormatError(_TOO_BIG)
    with path.open("rb") as file:
        digest = file_digest(file, sha256).hexdigest()
    for member in sorted(members, key=lambda member: natural_order(member.filename)):
        inner = (
            member.filename
            if member.flag_bits & _UTF8_NAMES
            else readable_name(member.filename.encode("cp437", "replace"))
        )
        if not (member.is_dir() or any(map(_is_clutter, PurePosixPath(inner).parts))):
            yield Input(f"{name}/{inner}", partial(_open_member, path, member), zip_sha256=digest)


def _is_workbook(path: Path) -> bool:
    with suppress(UnicodeDecodeError), zipfile.ZipFile(path) as archive:
        return is_workbook(archive)
    return False


def members(path: Path, name: str) -> list[Input]:
    """The deliveries in one file. An archive is known by its first bytes, whatever it is called."""
    if path.exists() and not path.is_file():
        raise FormatError("it is not a regular file; a delivery is read twice, so save it to a file first")
    with path.open("rb") as file:
        magic = file.read(4)
    most_bytes = max(EXPANSION_FREE_BYTES, path.stat().st_size * EXPANSION_RATIO)
    if magic in (b"PK\x03\x04", b"PK\x05\x06") and not _is_workbook(path):
        return list(_zip_members(path, name, most_bytes))
    if magic.startswith(b"\x1f\x8b"):
        return [from_gzip(name, path, most_bytes)]
    return [from_path(name, path)]
