"""Recognises a delivery's format, and hands it to that format's reader."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import IO

from mokuroku.choices import Format
from mokuroku.errors import FormatError
from mokuroku.formats import encoding as encodings
from mokuroku.formats.change import Change, Damage, Notices
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.marc21 import iso2709, marcxml
from mokuroku.formats.nacsis import reader as nacsis
from mokuroku.formats.trc import reader as trc

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_HEAD_BYTES = 1 << 17
_XML = re.compile(r"<(?:\w+:)?(?:leader|controlfield|collection|OAI-PMH)\b")
_SIGNS: dict[Format, re.Pattern[str]] = {
    "trc": re.compile(r"(?:^|\r)\*\*\*[A-Z]{2}[0-9][-0-9A-Z]{0,14} *[PFM][IUD]", re.MULTILINE),
    "marc21": re.compile(r"[0-9]{12}\x1e.*[\x1d\x1f]", re.DOTALL),
    "nacsis": re.compile(r"(?:^|\r)[ \t]{0,8}(?:_DBNAME_=|TRD=|HDNGD?=|TR:|HDNG:)", re.MULTILINE),
}
_OTHER_HEADER = re.compile(r"\*\*\*.*[\r\n]+[0-9]{3}[A-Z][0-9]{4}")


@dataclass(frozen=True)
class Layout:
    """How to read one file."""

    format: Format
    xml: bool = False
    encoding: Encoding | None = None
    """MARC 21 has none unless the user names one: each record or XML document says what it is."""

    def read(self, stream: IO[bytes], notices: Notices) -> Iterator[Change | Damage]:
        if self.xml:
            return marcxml.read(stream)
        if self.format == "marc21" or not self.encoding:
            return iso2709.read(stream, self.encoding, notices)
        if self.format == "nacsis":
            return nacsis.read(stream, self.encoding, notices)
        return trc.read(stream, self.encoding, notices, u_type=self.format == "trc-u")


def _recognise(text: str, xml: bool) -> Format:
    if xml:
        return "marc21"
    for name, sign in _SIGNS.items():
        if sign.search(text):
            return name
    if _OTHER_HEADER.match(text):
        raise FormatError("its *** headers are not TRC T-type; if it is U-type, add --format trc-u")
    raise FormatError(f"not a known format: it begins {text[:24]!r}, which is not TRC MARC, MARC 21 or NACSIS-CAT")


def detect(open_file: Opener, format: Format | None = None, encoding: str | None = None) -> Layout | None:
    """The layout of a file, or None if it is empty."""
    with open_file() as stream:
        head = stream.read(_HEAD_BYTES)
    text = head.decode(encodings.marked_codec(head) or "latin-1", "ignore").lstrip(encodings.PADDING)
    if not text and len(head) < _HEAD_BYTES:
        return None
    xml = text.startswith("<") and bool(_XML.search(text))
    if format is None:
        format = _recognise(text, xml)
    elif not _could_be(format, text, xml):
        raise FormatError(f"not in the format {format}: it begins {text[:24]!r}")
    if format == "marc21":
        named = encoding and encoding.lower().replace("-", "") != "marc8"
        return Layout(format, xml, Encoding(encodings.codec_named(encoding)) if encoding and named else None)
    with open_file() as stream:
        return Layout(format, encoding=encodings.detect(stream, head, encoding))


def _could_be(format: Format, text: str, xml: bool) -> bool:
    """A named format is given the benefit of the doubt, short of quarantining a whole foreign file."""
    if format == "marc21":
        return xml or "\x1e" in text
    return bool(_SIGNS["nacsis"].search(text) or "ID=" in text) if format == "nacsis" else "***" in text
