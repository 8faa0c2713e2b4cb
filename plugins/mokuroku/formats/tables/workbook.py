"""Recognises an Excel workbook (.xlsx), and reads it if it is within the limits."""

import zipfile
from collections.abc import Iterator
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats import limits
from mokuroku.formats.tables.row import Row

ZIP_SIGNATURE = b"PK\x03\x04"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"

_WORKBOOK_PART = "xl/workbook.xml"
_STRICT_NAMESPACE = b"purl.oclc.org/ooxml/spreadsheetml"
_PARTS_READ_WHOLE = (_WORKBOOK_PART, "xl/_rels/workbook.xml.rels", "xl/styles.xml", "[Content_Types].xml")
_OTHER_SPREADSHEETS = {"xl/workbook.bin": "a binary workbook (.xlsb)", "content.xml": "an OpenDocument file (.ods)"}


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Return whether a zip file is one workbook, perhaps of a kind that cannot be read, and not a folder of files."""
    names = set(archive.namelist())
    return _WORKBOOK_PART in names or "xl/workbook.bin" in names or {"mimetype", "content.xml"} <= names


def _check_kind(archive: zipfile.ZipFile) -> None:
    if not is_workbook(archive):
        raise FormatError("it is a zip file, but not an Excel workbook; unpack it first")
    names = archive.namelist()
    for part, kind in _OTHER_SPREADSHEETS.items():
        if part in names:
            raise FormatError(f"it is {kind}; save it as .xlsx or CSV")
    with archive.open(_WORKBOOK_PART) as source:
        if _STRICT_NAMESPACE in source.read(4096):
            raise FormatError(
                "it is a Strict Open XML workbook; in Excel, save it as Excel Workbook (Excel ブック, .xlsx)"
            )


def _check_size(archive: zipfile.ZipFile) -> None:
    """Refuse a workbook by the sizes that it declares. zipfile never reads more than those."""
    parts = archive.infolist()
    if len(parts) > limits.ARCHIVE_MEMBERS:
        raise FormatError(f"it has more than the limit of {limits.ARCHIVE_MEMBERS:,} parts")
    by_ratio = limits.WORKBOOK_RATIO * sum(part.compress_size for part in parts)
    max_bytes = min(max(limits.WORKBOOK_FREE_BYTES, by_ratio), limits.WORKBOOK_BYTES)
    if sum(part.file_size for part in parts) > max_bytes:
        raise FormatError(f"it expands to more than the limit of {max_bytes:,} bytes for its size; save it as CSV")
    for part in parts:
        if part.filename in _PARTS_READ_WHOLE and part.file_size > limits.WORKBOOK_FREE_BYTES:
            raise FormatError(
                f"its {part.filename} is larger than the limit of {limits.WORKBOOK_FREE_BYTES:,} bytes; save it as CSV"
            )


def workbook_rows(stream: IO[bytes]) -> Iterator[Row]:
    """Yield the rows of every sheet that is not hidden, except empty rows."""
    from mokuroku.formats.tables.worksheets import WorkbookReader  # openpyxl is slow to import

    try:
        with zipfile.ZipFile(stream) as archive:
            _check_size(archive)
            _check_kind(archive)
        yield from WorkbookReader(stream).rows()
    except (FormatError, OSError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise FormatError(f"the workbook cannot be read ({error}); save it again from Excel") from None
