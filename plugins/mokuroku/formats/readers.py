"""Lists the readers of all formats, and detects which of them, and which encoding, a file needs."""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import IO, Any, NamedTuple

from mokuroku.choices import Format, PatchUnit
from mokuroku.errors import FormatError
from mokuroku.formats import corrections, deleted_ids
from mokuroku.formats import encoding as encodings
from mokuroku.formats.change import Change, Damage, Notices
from mokuroku.formats.copy_list import copy as listed_copy
from mokuroku.formats.copy_list import reader as copy_list
from mokuroku.formats.copy_list.columns import Names
from mokuroku.formats.dcndl import reader as dcndl
from mokuroku.formats.dcndl import record as dcndl_record
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.marc21 import charsets, iso2709, marcjson, marcxml, mrk, tagged
from mokuroku.formats.marc21 import record as marc21_record
from mokuroku.formats.nacsis import reader as nacsis
from mokuroku.formats.nacsis import record as nacsis_record
from mokuroku.formats.trc import reader as trc
from mokuroku.formats.trc import record as trc_record

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
ReadFunction = Callable[[IO[bytes], Any, Notices], Iterator[Change | Damage]]
"""Takes the stream, its `Encoding` or None, and the `Notices` to which it adds warnings about the file."""

_HEAD_BYTES = 1 << 17
_NO_CUSTOM_NAMES: Names = {}
_XLS_MAGIC = b"\xd0\xcf\x11\xe0"
_ZIP_MAGIC = b"PK\x03\x04"
_ANYTHING = re.compile("")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


class Reader(NamedTuple):
    """Says how to recognise and read one serialisation of a format."""

    format: Format
    read: ReadFunction
    signature: re.Pattern[str] | None
    """Matches the start of a file in this format. Without one, the format is never detected by its start."""
    loose_signature: re.Pattern[str]
    """Is enough when the user names the format. It only keeps a whole foreign file out of the quarantine."""
    is_text: bool = True
    """Whether the file has one encoding to detect. Otherwise each record or XML document declares its own."""
    guess_encoding: Callable[[bytes], Encoding | None] = lambda _: None
    """Finds the encoding of a file that is not text from its first bytes, where declarations cannot be trusted."""


_MARCXML = re.compile(
    r"\A(?=<).*?<(?:\w+:)?(?:leader|controlfield|collection|OAI-PMH|searchRetrieveResponse)\b", re.DOTALL
)
# An OAI-PMH page that has only deleted headers is recognised by the request that it repeats.
_DCNDL = re.compile(
    r"""\A(?=<).*?(?:[<;](?:\w+:)?BibResource\b|(?:metadataPrefix|resumptionToken)=["']dcndl)""", re.DOTALL
)
_DCNDL_OR_ENVELOPE = re.compile(r"\A(?=<).*?<(?:\w+:)?(?:BibResource|OAI-PMH|searchRetrieveResponse)\b", re.DOTALL)
_ISO_2709 = re.compile(r"[0-9]{12}\x1e.*[\x1d\x1f]", re.DOTALL)
_TRC = re.compile(r"(?:^|\r)\*\*\*[A-Z]{2}[0-9][-0-9A-Z]{0,14} *[PFM][IUD]", re.MULTILINE)
_NACSIS = re.compile(r"(?:^|\r)[ \t]{0,8}(?:_DBNAME_=|TRD=|HDNGD?=|TR:|HDNG:|BID[:=])", re.MULTILINE)
_ANY_TRC_HEADER = re.compile(r"\*\*\*")
_U_TYPE = re.compile(r"\*\*\*.*[\r\n]+[0-9]{3}[A-Z][0-9]{4}")

READERS = (
    Reader(
        "dcndl", lambda stream, encoding, _: dcndl.read(stream, encoding), _DCNDL, _DCNDL_OR_ENVELOPE, is_text=False
    ),
    Reader("marc21", lambda stream, encoding, _: marcxml.read(stream, encoding), _MARCXML, _MARCXML, is_text=False),
    Reader("marc21", marcjson.read, marcjson.SIGNATURE, re.compile(r"\A[\[{]")),
    Reader("marc21", mrk.read, mrk.SIGNATURE, mrk.SIGNATURE),
    Reader("marc21", tagged.read, tagged.SIGNATURE, tagged.SIGNATURE),
    Reader("trc", partial(trc.read, u_type=False), _TRC, _ANY_TRC_HEADER),
    Reader("trc-u", partial(trc.read, u_type=True), None, _ANY_TRC_HEADER),
    Reader(
        "marc21",
        iso2709.read,
        _ISO_2709,
        re.compile("\x1e"),
        is_text=False,
        guess_encoding=charsets.guess_file_encoding,
    ),
    Reader("nacsis", nacsis.read, _NACSIS, re.compile(f"{_NACSIS.pattern}|ID=", re.MULTILINE)),
)
"""The first reader whose signature matches reads the file."""

LINE_RENDERERS: dict[str, Callable[[Sequence[bytes], PatchUnit], list[str]]] = {
    "trc": lambda contents, unit: sorted(trc_record.merge(contents, unit).values()),
    "nacsis": lambda contents, _: list(nacsis_record.decode(contents[0]).exchange_lines()),
    "list": lambda contents, _: listed_copy.as_lines(contents[0]),
    "marc": lambda contents, _: marc21_record.as_lines(contents[0]),
    "jpmarc": lambda contents, _: marc21_record.as_lines(contents[0]),
    "jpmarc/dcndl": lambda contents, _: dcndl_record.as_lines(contents[0]),
    "dcndl": lambda contents, _: dcndl_record.as_lines(contents[0]),
    corrections.KIND: lambda contents, _: corrections.as_lines(contents),
}
"""The functions that merge a stored record with its patches and show it as lines, by kind or else by source."""


class Layout(NamedTuple):
    """Pairs the reader and the encoding that were detected for one file."""

    reader: Reader
    encoding: Encoding | None

    @property
    def format(self) -> Format:
        return self.reader.format

    def read(self, stream: IO[bytes], notices: Notices, id_prefix: str = "") -> Iterator[Change | Damage]:
        """Yield the file's records, under the id prefix if there is one. Corrections name their ids in full."""
        records = self.reader.read(stream, self.encoding, notices)
        if not id_prefix or self.format == "corrections":
            return records
        if self.format == "deleted-ids":
            return (deleted_ids.with_id_prefix(record, id_prefix) for record in records)
        return (record.with_id_prefix(id_prefix) for record in records)


def _quote_start(head: bytes) -> str:
    """Quote the file's first characters for an error message, decoded so that Japanese is legible."""
    for codec in filter(None, [encodings.marked_codec(head), "utf-8", "cp932"]):
        with suppress(UnicodeDecodeError):
            return repr(codecs.getincrementaldecoder(codec)().decode(head[:1000]).lstrip(encodings.PADDING)[:24])
    return ascii(head.decode("latin-1").lstrip(encodings.PADDING)[:24])


def _looks_like_table(text: str) -> bool:
    top = text[:2000]
    has_delimiter = "," in top or "\t" in top or top.count(";") > 1
    return has_delimiter and top[0] not in "<{[*" and not _CONTROL.search(top)


def _reader_by_signature(text: str) -> Reader | None:
    for reader in READERS:
        if reader.signature and reader.signature.search(text):
            return reader
    return None


def _corrections_reader(open_file: Opener, text: str, head: bytes) -> Reader | None:
    """Return the reader for a text file or a workbook that has the header of a table of corrections."""
    if header := corrections.SIGNATURE.match(text):
        return Reader("corrections", partial(corrections.read_text, delimiter=header[1]), None, _ANYTHING)
    if head.startswith(_ZIP_MAGIC):
        with open_file() as stream:
            if corrections.is_workbook(stream):
                return Reader("corrections", corrections.read_workbook, None, _ANYTHING, is_text=False)
    return None


def _reader_of_format(format: Format, text: str, head: bytes, names: Names) -> Reader:
    """Return the reader for a format that the user named. Raise `FormatError` if the file is plainly in another."""
    if format == "deleted-ids" and not (head.startswith((_ZIP_MAGIC, _XLS_MAGIC)) or _reader_by_signature(text)):
        return Reader(format, partial(deleted_ids.read, completions=names), None, _ANYTHING)
    for reader in READERS:
        if reader.format == format and reader.loose_signature.search(text):
            return reader
    raise FormatError(f"not in the format {format}: it begins {_quote_start(head)}")


def _unknown_format(text: str, head: bytes) -> FormatError:
    """Return the error for a file that is no table and that no reader recognises."""
    if head.startswith(_XLS_MAGIC):
        return FormatError("not a known format: it is an old .xls workbook; save it as .xlsx or CSV")
    if _U_TYPE.match(text):
        return FormatError("its *** headers are not TRC T-type; if it is U-type, add --format trc-u")
    return FormatError(
        f"not a known format: it begins {_quote_start(head)}, "
        "which is not TRC MARC, MARC 21, NACSIS-CAT, DC-NDL or the header of a list of copies"
    )


def _list_encoding(open_file: Opener, head: bytes, named: str | None, names: Names) -> Encoding:
    """Return the encoding of a table. Doubt about it is an error only if the table is a list in some encoding."""
    try:
        with open_file() as stream:
            return encodings.detect(stream, head, named)
    except FormatError:
        candidates = [Encoding(codec) for codec in ("cp932", "euc_jp", "latin-1")]
        if named or any(copy_list.find_delimiter(head, candidate, names) for candidate in candidates):
            raise
        return candidates[-1]


def _list_layout(open_file: Opener, head: bytes, named_encoding: str | None, names: Names) -> Layout:
    """Return the layout of a list of copies. Raise `FormatError` with the reason if a text file is none."""
    encoding, delimiter = None, ","
    if not head.startswith(_ZIP_MAGIC):  # a workbook has no encoding to detect
        encoding = _list_encoding(open_file, head, named_encoding, names)
        delimiter = copy_list.find_delimiter(head, encoding, names)
        if not delimiter:
            cause = copy_list.why_no_list(head, encoding, names)
            raise FormatError(f"not a known format: it begins {_quote_start(head)}, and {cause}")
    read = partial(copy_list.read, delimiter=delimiter, names=names)
    return Layout(Reader("list", read, None, _ANYTHING), encoding)


def _file_encoding(reader: Reader, open_file: Opener, head: bytes, named: str | None) -> Encoding | None:
    """Return the encoding of the whole file, or None if each record is left to show its own."""
    if reader.is_text:
        with open_file() as stream:
            return encodings.detect(stream, head, named)
    # Python has no codec for MARC-8, which is recognised record by record.
    if named and named.lower().replace("-", "") != "marc8":
        return Encoding(encodings.codec_named(named))
    return reader.guess_encoding(head)


def detect(
    open_file: Opener, format: Format | None = None, encoding: str | None = None, names: Names = _NO_CUSTOM_NAMES
) -> Layout | None:
    """Return the layout of a file, or None if it is empty. Raise `FormatError` if it is in no known format.

    `format` and `encoding` are what the user named, and `names` are the library's own headings for lists of copies.
    For a list of deleted ids that is replayed, `names` are its completions.
    """
    with open_file() as stream:
        head = stream.read(_HEAD_BYTES)
    # Signatures are ASCII, so Latin-1 will do for any encoding but UTF-16.
    text = head.decode(encodings.marked_codec(head) or "latin-1", "ignore").lstrip(encodings.PADDING)
    if not text and len(head) < _HEAD_BYTES:
        return None

    if format in (None, "corrections") and (reader := _corrections_reader(open_file, text, head)):
        return Layout(reader, _file_encoding(reader, open_file, head, encoding))
    if format != "list":
        reader = _reader_of_format(format, text, head, names) if format else _reader_by_signature(text)
        if reader:
            return Layout(reader, _file_encoding(reader, open_file, head, encoding))
    try:
        return _list_layout(open_file, head, encoding, names)
    except FormatError:
        if not head.startswith(_XLS_MAGIC) and (format == "list" or _looks_like_table(text)):
            raise
        raise _unknown_format(text, head) from None
