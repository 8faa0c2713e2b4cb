"""The table of formats: how each is recognised, read and shown."""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import IO, Any, NamedTuple

from mokuroku.choices import Format, PatchUnit
from mokuroku.errors import FormatError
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
Read = Callable[[IO[bytes], Any, Notices], Iterator[Change | Damage]]
"""It is given the stream, its `Encoding` or None, and where to put what it has to say of the file."""

_HEAD_BYTES = 1 << 17
_USUAL_NAMES: Names = {}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ANYTHING = re.compile("")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


class Reader(NamedTuple):
    format: Format
    read: Read
    sign: re.Pattern[str] | None
    """By this in its first lines a file is recognised."""
    hint: re.Pattern[str]
    """A format that the user names is given the benefit of the doubt, short of quarantining a whole foreign file."""
    is_text: bool = True
    """Otherwise it has no encoding unless the user names one: each record or XML document says what it is."""
    guess: Callable[[bytes], Encoding | None] = lambda _: None
    """Or unless this finds one in the first bytes."""


_MARCXML = re.compile(
    r"\A(?=<).*?<(?:\w+:)?(?:leader|controlfield|collection|OAI-PMH|searchRetrieveResponse)\b", re.DOTALL
)
# A page of deleted headers has only its request to tell by.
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
    Reader("marc21", marcjson.read, marcjson.SIGN, re.compile(r"\A[\[{]")),
    Reader("marc21", mrk.read, mrk.SIGN, mrk.SIGN),
    Reader("marc21", tagged.read, tagged.SIGN, tagged.SIGN),
    Reader("trc", partial(trc.read, u_type=False), _TRC, _ANY_TRC_HEADER),
    Reader("trc-u", partial(trc.read, u_type=True), None, _ANY_TRC_HEADER),
    Reader("marc21", iso2709.read, _ISO_2709, re.compile("\x1e"), is_text=False, guess=charsets.of_file),
    Reader("nacsis", nacsis.read, _NACSIS, re.compile(f"{_NACSIS.pattern}|ID=", re.MULTILINE)),
)
"""The first that fits reads the file."""

AS_LINES: dict[str, Callable[[Sequence[bytes], PatchUnit], list[str]]] = {
    "trc": lambda contents, unit: sorted(trc_record.merge(contents, unit).values()),
    "nacsis": lambda contents, _: list(nacsis_record.decode(contents[0]).exchange_lines()),
    "list": lambda contents, _: listed_copy.as_lines(contents[0]),
    "marc": lambda contents, _: marc21_record.as_lines(contents[0]),
    "jpmarc": lambda contents, _: marc21_record.as_lines(contents[0]),
    "jpmarc/dcndl": lambda contents, _: dcndl_record.as_lines(contents[0]),
    "dcndl": lambda contents, _: dcndl_record.as_lines(contents[0]),
}
"""By kind, or else by source: a stored record and its patches, merged for people to read."""


class Layout(NamedTuple):
    """How to read one file."""

    reader: Reader
    encoding: Encoding | None

    @property
    def format(self) -> Format:
        return self.reader.format

    def read(self, stream: IO[bytes], notices: Notices) -> Iterator[Change | Damage]:
        return self.reader.read(stream, self.encoding, notices)


def _beginning(head: bytes) -> str:
    """For a message. Formats are recognised in Latin-1, in which nobody can read Japanese."""
    for codec in filter(None, [encodings.marked_codec(head), "utf-8", "cp932"]):
        with suppress(UnicodeDecodeError):
            return repr(codecs.getincrementaldecoder(codec)().decode(head[:1000]).lstrip(encodings.PADDING)[:24])
    return ascii(head.decode("latin-1").lstrip(encodings.PADDING)[:24])


def _is_like_a_table(text: str) -> bool:
    top = text[:2000]
    return ("," in top or "\t" in top or top.count(";") > 1) and top[0] not in "<{[*" and not _CONTROL.search(top)


def _recognise(text: str, head: bytes) -> Reader:
    if reader := next((each for each in READERS if each.sign and each.sign.search(text)), None):
        return reader
    if _U_TYPE.match(text):
        raise FormatError("its *** headers are not TRC T-type; if it is U-type, add --format trc-u")
    raise FormatError(
        f"not a known format: it begins {_beginning(head)}, "
        "which is not TRC MARC, MARC 21, NACSIS-CAT, DC-NDL or the header of a list of copies"
    )


def _named(format: Format, text: str, head: bytes) -> Reader:
    if reader := next((each for each in READERS if each.format == format and each.hint.search(text)), None):
        return reader
    raise FormatError(f"not in the format {format}: it begins {_beginning(head)}")


def _as_list(open_file: Opener, head: bytes, encoding: str | None, names: Names) -> Layout | None:
    """A list of copies has no sign but its header, which has to be decoded first."""
    found, delimiter = None, ","
    if not head.startswith(b"PK\x03\x04"):
        with open_file() as stream:
            found = encodings.detect(stream, head, encoding)
        delimiter = copy_list.delimiter_of(head, found, names)
    read = partial(copy_list.read, delimiter=delimiter, names=names)
    return Layout(Reader("list", read, None, _ANYTHING), found) if delimiter else None


def detect(
    open_file: Opener, format: Format | None = None, encoding: str | None = None, names: Names = _USUAL_NAMES
) -> Layout | None:
    """The layout of a file, or None if it is empty."""
    with open_file() as stream:
        head = stream.read(_HEAD_BYTES)
    text = head.decode(encodings.marked_codec(head) or "latin-1", "ignore").lstrip(encodings.PADDING)
    if not text and len(head) < _HEAD_BYTES:
        return None
    if format == "list" or (not format and not any(each.sign and each.sign.search(text) for each in READERS)):
        with suppress(*() if format else (FormatError,)):
            if layout := _as_list(open_file, head, encoding, names):
                return layout
        if head.startswith(_OLD_EXCEL):
            raise FormatError("not a known format: it is an old .xls workbook; save it as .xlsx or CSV")
        if format or _is_like_a_table(text):
            raise FormatError(f"not a known format: it begins {_beginning(head)}, and {copy_list.NO_HEADER}")
    reader = _named(format, text, head) if format else _recognise(text, head)
    if not reader.is_text:
        named = encoding and encoding.lower().replace("-", "") != "marc8"
        return Layout(reader, Encoding(encodings.codec_named(encoding)) if encoding and named else reader.guess(head))
    with open_file() as stream:
        return Layout(reader, encodings.detect(stream, head, encoding))
