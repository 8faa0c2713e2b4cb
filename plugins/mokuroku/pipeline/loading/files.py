"""Finds the files to load under a path. It walks folders, and opens zip and gzip files without unpacking them."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from hashlib import file_digest, sha256
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, cast

from mokuroku.choices import Format
from mokuroku.errors import FormatError
from mokuroku.filenames import readable_name
from mokuroku.formats.change import Notices
from mokuroku.formats.limits import ARCHIVE_MEMBERS, EXPANSION_FREE_BYTES, EXPANSION_RATIO
from mokuroku.formats.marc21 import iso2709, tagged
from mokuroku.formats.readers import Layout, Opener, detect
from mokuroku.formats.tables import is_workbook
from mokuroku.updates.dating import natural_order

READ_ERRORS = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError)
"""Opening or reading an input file may raise these, besides `FormatError`."""

_ZIP_FLAG_ENCRYPTED = 0x1
_ZIP_FLAG_UTF8_NAME = 0x800
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP_SIGNATURE = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 20
_TOO_BIG = f"it expands to more than the limit of {EXPANSION_RATIO} times its size"
_CONFIRMATION = "_confirmation"
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx")
_DOCUMENTATION_NAME = re.compile(
    r"^(read.?me|licen[cs]e|copying|notice|manifest)|読|はじめに|説明|案内|送付状|注意"
    r"|\.(pdf|docx?|rtf|md|md5|sha1|sha256)$",
    re.IGNORECASE,
)


class Measurement(NamedTuple):
    sha256: str
    size: int


class InputFile(NamedTuple):
    """Gives repeatable access to the uncompressed content of one delivery: a file, or a member of a zip."""

    name: str
    open: Opener
    max_bytes: int | None = None
    """The size that compressed content may expand to."""
    zip_sha256: str = ""
    """The hash of the zip that it is a member of, if any."""
    neighbours: Callable[[], Iterable["InputFile"]] = tuple
    """Returns the files of its zip or folder."""

    def measure(self) -> Measurement:
        """Return the hash and size of the content. Raise `FormatError` if it is larger than `max_bytes`."""
        digest, size = sha256(), 0
        with self.open() as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                digest.update(chunk)
                size += len(chunk)
                if self.max_bytes is not None and size > self.max_bytes:
                    raise FormatError(_TOO_BIG)
        return Measurement(digest.hexdigest(), size)


def from_bytes(name: str, content: bytes) -> InputFile:
    return InputFile(name, lambda: io.BytesIO(content))


def from_path(name: str, path: Path) -> InputFile:
    return InputFile(name, lambda: path.open("rb"))


def from_gzip(name: str, path: Path, max_bytes: int | None = None) -> InputFile:
    return InputFile(name, lambda: cast(IO[bytes], gzip.open(path)), max_bytes)


def _layout(file: InputFile, format: Format | None = None) -> Layout | None:
    """Return a file's layout, or None if it is empty or not in the format."""
    try:
        return detect(file.open, format)
    except FormatError:
        return None


def _first_id(file: InputFile, layout: Layout) -> str:
    """Return the id of a file's first record, or an empty string if it cannot be read."""
    with suppress(FormatError), file.open() as stream:
        return next((record.owner for record in layout.read(stream, Notices())), "")
    return ""


def _has_original_beside_it(file: InputFile, first_id: str) -> bool:
    """Return whether an ISO 2709 file in the same zip or folder begins with this record. Like names are tried first."""
    stem = file.name.partition(_CONFIRMATION)[0]
    for neighbour in sorted(file.neighbours(), key=lambda neighbour: not neighbour.name.startswith(stem)):
        with suppress(*READ_ERRORS):
            layout = _layout(neighbour)
            if layout and layout.reader.read is iso2709.read and _first_id(neighbour, layout) == first_id:
                return True
    return False


def _is_confirmation_copy(file: InputFile) -> bool:
    """Return whether a file is NDL's tagged-text copy of the file beside it, or else plain text without records."""
    if layout := _layout(file):
        return layout.reader.read is tagged.read and _has_original_beside_it(file, _first_id(file, layout))
    undetectable_layouts = [_layout(file, "trc-u"), _layout(file, "deleted-ids")]
    has_records = any(layout and _first_id(file, layout) for layout in undetectable_layouts)
    return file.name.lower().endswith(".txt") and not has_records


def is_companion(file: InputFile) -> bool:
    """Return whether a file accompanies a delivery for people to read.

    That is NDL's plain-text listing of its records, or a file that is named like a readme and contains no records.
    """
    name = PurePosixPath(file.name).name
    if _CONFIRMATION in name:
        with suppress(*READ_ERRORS):  # Loading the file will report the error.
            return _is_confirmation_copy(file)
        return False
    if not _DOCUMENTATION_NAME.search(name) or name.lower().endswith((".zip", ".gz")):
        return False
    try:
        return not detect(file.open)
    except FormatError:
        return True
    except READ_ERRORS:  # Loading the file will report the error.
        return False


def is_passed_over(file: Path, given: Path) -> bool:
    """Return whether to skip a file under the path that was given. A companion is loaded only if it is that path."""

    def neighbours() -> list[InputFile]:
        return [from_path(name_of(path), path) for path in file.parent.iterdir() if path.is_file()]

    return file != given and is_companion(from_path(name_of(file), file)._replace(neighbours=neighbours))


def name_of(path: Path) -> str:
    """Return the name under which a path appears in the ledger and in messages."""
    return readable_name(path.name or str(path))


def _is_hidden_or_system(part: str) -> bool:
    return (part.startswith((".", "~$")) and part != "..") or part.lower() in _SYSTEM_FILES


def walk(path: Path, ancestors: tuple[Path, ...] = ()) -> list[Path]:
    """Return the file itself, or the files in and below a folder in natural order, without hidden and system files.

    Symbolic links are followed, except those that lead back to one of the `ancestors`.
    """
    if not path.is_dir():
        return [path]
    real_path = path.resolve()
    if real_path in ancestors:
        return []
    entries = [entry for entry in path.iterdir() if not _is_hidden_or_system(entry.name)]
    entries.sort(key=lambda entry: (natural_order(name_of(entry)), entry))
    return [file for entry in entries for file in walk(entry, (*ancestors, real_path))]


@contextmanager
def _open_member(path: Path, member: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if member.flag_bits & _ZIP_FLAG_ENCRYPTED:
        raise FormatError("it is encrypted; unpack it with its password first")
    with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
        yield stream


def _member_name(member: zipfile.ZipInfo) -> str:
    """Return a member's name. Unless it is flagged as UTF-8, zipfile has decoded it as CP437, which is undone here."""
    if member.flag_bits & _ZIP_FLAG_UTF8_NAME:
        return member.filename
    return readable_name(member.filename.encode("cp437", "replace"))


def _zip_members(path: Path, name: str, max_bytes: int) -> list[InputFile]:
    """Return the files in a zip in natural order, after checking it against the limits on size."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except UnicodeDecodeError:
        raise FormatError("the names in the zip file are damaged") from None
    if len(members) > ARCHIVE_MEMBERS:
        raise FormatError(f"it has more than the limit of {ARCHIVE_MEMBERS:,} members")
    if sum(member.file_size for member in members) > max_bytes:
        raise FormatError(_TOO_BIG)
    with path.open("rb") as file:
        digest = file_digest(file, sha256).hexdigest()
    files: list[InputFile] = []
    for member in sorted(members, key=lambda member: natural_order(member.filename)):
        member_name = _member_name(member)
        if not (member.is_dir() or any(map(_is_hidden_or_system, PurePosixPath(member_name).parts))):
            opener = partial(_open_member, path, member)
            files.append(InputFile(f"{name}/{member_name}", opener, zip_sha256=digest, neighbours=files.copy))
    return files


def _is_workbook(path: Path) -> bool:
    with suppress(UnicodeDecodeError), zipfile.ZipFile(path) as archive:
        return is_workbook(archive)
    return False


def members(path: Path, name: str) -> list[InputFile]:
    """Return the deliveries in one file. Zip and gzip are recognised by their first bytes, and not by the name."""
    if path.exists() and not path.is_file():
        raise FormatError("it is not a regular file; a delivery is read twice, so save it to a file first")
    with path.open("rb") as file:
        magic = file.read(4)
    max_bytes = max(EXPANSION_FREE_BYTES, path.stat().st_size * EXPANSION_RATIO)
    if magic in _ZIP_SIGNATURES and not _is_workbook(path):
        return _zip_members(path, name, max_bytes)
    if magic.startswith(_GZIP_SIGNATURE):
        return [from_gzip(name, path, max_bytes)]
    return [from_path(name, path)]
