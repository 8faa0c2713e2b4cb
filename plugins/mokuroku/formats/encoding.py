"""Detects the character encoding of a text delivery, and decodes its records strictly."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats.change import RecordError
from mokuroku.formats.framing import split_stream
from mokuroku.formats.limits import LINE_BYTES, RECORD_BYTES

ISO_2022_JP = "iso2022_jp_ext"
"""The variant with half-width kana and supplementary kanji, which real files have though the standard does not."""
SHIFT_TO_KANJI = re.compile(rb"\x1b(?:\$[@B]|\$\(D|\(I)")
"""Matches the escape sequences of ISO-2022-JP. MARC-8 has none of them."""

_DISPLAY_NAMES = {
    "cp932": "Shift_JIS",
    "utf-8": "UTF-8",
    "euc_jp": "EUC-JP",
    ISO_2022_JP: "ISO-2022-JP",
    "utf-16-le": "UTF-16",
    "utf-16-be": "UTF-16",
}
# Suppliers who say Shift_JIS mean Windows' superset of it.
_ALIASES = {"shift_jis": "cp932", "windows-31j": "cp932", "utf-8-sig": "utf-8", "iso2022_jp": ISO_2022_JP}
_BYTE_ORDER_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}

# The same JIS X 0208 characters decode differently from EUC-JP and from cp932. These are cp932's choices.
AS_WINDOWS = str.maketrans("\u301c\u2016\u2212\xa2\xa3\xac", "\uff5e\u2225\uff0d\uffe0\uffe1\uffe2")
# Python's cp932 lets the five unassigned single bytes through as these.
_UNASSIGNED = re.compile("[\x80\uf8f0-\uf8f3]")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]|\r(?!\r*\n|$)")
_KANA_OR_WIDE = re.compile("[、-ヶ！-～]")
# JSON may be all on one line, so the end of a value counts as one too.
_ANY_LINE_END = re.compile(rb'[\r\n]|"\}')
_ACCENT_AS_KANJI = re.compile("(?<=[A-Za-z])[一-鿿｡-ﾟ\ue000-\uf8ff]|[一-鿿｡-ﾟ\ue000-\uf8ff](?=[a-z])")
_SUBFIELD_CODE = re.compile(r"\$[a-z]")
_QUOTED = re.compile('"[^"]*"?')
_SAMPLE_LINES = 300

PADDING = "\ufeff\x1a\x00 \t\r\n"
"""What may stand around records: byte-order marks, a DOS end-of-file byte, and blank space."""


def display_name(codec: str) -> str:
    """Return the name by which messages call a codec."""
    return _DISPLAY_NAMES.get(codec, codec)


def as_windows(text: str, codec: str) -> str:
    """Return text that was decoded with this codec as cp932 would have given it."""
    return text.translate(AS_WINDOWS) if codec in ("euc_jp", ISO_2022_JP) else text


@dataclass(frozen=True)
class Encoding:
    """Splits and decodes the bytes of a file that has this codec and line end."""

    codec: str
    newline: str = "\n"

    @cached_property
    def code_unit(self) -> int:
        """Return the number of bytes in a code unit: 2 for UTF-16."""
        return len(self.encode("\n"))

    def encode(self, text: str) -> bytes:
        return text.encode(self.codec, "ignore")

    def pattern(self, text: str) -> bytes:
        """Return a regular expression that matches the text in this encoding."""
        return re.escape(self.encode(text))

    def lines(self, stream: IO[bytes]) -> Iterator[bytes]:
        """Yield the stream's lines undecoded, with their line ends."""
        newline = re.compile(self.pattern(self.newline))
        return split_stream(stream, newline, limit=LINE_BYTES, noun="line", code_unit=self.code_unit)

    def decode_verbatim(self, raw: bytes) -> str:
        """Return the text with its own line ends and control characters. Raise `RecordError` at an invalid byte."""
        name = display_name(self.codec)
        try:
            text = raw.decode(self.codec)
        except UnicodeDecodeError as error:
            line = raw[: error.start].count(self.encode(self.newline))
            raise RecordError(f"byte 0x{raw[error.start]:02X} is not {name}", line=line) from None
        if self.codec == "cp932" and (bad := _UNASSIGNED.search(text)):
            byte = self.encode(bad[0])[0]
            raise RecordError(f"byte 0x{byte:02X} is not {name}", line=text.count(self.newline, 0, bad.start()))
        return as_windows(text, self.codec)

    def decode(self, raw: bytes) -> str:
        """Return a record's text with LF line ends. Raise `RecordError` at an invalid byte or a control character."""
        text = self.decode_verbatim(raw)
        if self.newline != "\n":
            text = text.replace(self.newline, "\n")
        text = text.rstrip(PADDING).lstrip("\ufeff\x1a").replace("\r\n", "\n")
        if bad := _CONTROL.search(text):
            raise RecordError(
                f"control character 0x{ord(bad[0]):02X} in the data", line=text.count("\n", 0, bad.start())
            )
        return text

    def decode_leniently(self, raw: bytes) -> str:
        """Decode bytes that may be damaged, with U+FFFD for what is invalid."""
        return raw.decode(self.codec, "replace")

    def ends_line(self, raw: bytes) -> bool:
        """Return whether the bytes end with a line end, apart from padding. Otherwise they may be truncated."""
        return self.decode_leniently(raw).rstrip("\x1a\x00 ")[-1:] in "\r\n"


def codec_named(name: str) -> str:
    """Return Python's codec for an encoding that a user or a file named. Raise `FormatError` if there is none."""
    try:
        codec = _ALIASES.get(name.lower()) or codecs.lookup(name).name
        "".encode(codec)  # refuses codecs such as base64
    except LookupError:
        raise FormatError(f"unknown encoding {name!r}; try cp932, utf-8, euc-jp or utf-16") from None
    return _ALIASES.get(codec, codec)


def marked_codec(head: bytes) -> str | None:
    """Return the codec that a byte-order mark declares, or UTF-16 if the first bytes alternate with zeros."""
    for mark, codec in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return codec
    is_zero = [byte == 0 for byte in head[:4]]
    if is_zero == [False, True, False, True]:
        return "utf-16-le"
    if is_zero == [True, False, True, False]:
        return "utf-16-be"
    return None


def _count_valid(lines: list[bytes], codec: str) -> int:
    return sum("\ufffd" not in line.decode(codec, "replace") for line in lines)


def is_mostly_utf8(raw: bytes) -> bool:
    """Return whether bytes are UTF-8 but for a little damage. In other encodings, few sequences are valid by chance."""
    text = raw.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    return valid > 2 * invalid


def _looks_like_latin1(lines: list[bytes]) -> bool:
    """Return whether the lines look like Latin-1 that happens to be valid Shift_JIS.

    An accented letter and the letter after it then decode as a lone kanji inside a Latin word.
    """
    texts = [_SUBFIELD_CODE.sub(" ", line.decode("cp932", "replace")) for line in lines]
    readable = "\n".join(text for text in texts if "\ufffd" not in text)
    return bool(readable) and _ACCENT_AS_KANJI.sub("", readable).isascii()


def _guess_codec(stream: IO[bytes]) -> str:
    """Return the codec in which most of the first non-ASCII lines are valid. Counting lets it ignore some damage."""
    every_line = split_stream(stream, _ANY_LINE_END, limit=RECORD_BYTES, noun="line")
    lines = list(islice((line for line in every_line if not line.isascii() or b"\x1b" in line), _SAMPLE_LINES))
    escaped_lines = sum(bool(SHIFT_TO_KANJI.search(line)) for line in lines)
    lines = [line for line in lines if not line.isascii()]
    if escaped_lines > len(lines):
        return ISO_2022_JP
    utf8, windows, euc = (_count_valid(lines, codec) for codec in ("utf-8", "cp932", "euc_jp"))
    if not lines or (utf8 and utf8 >= max(windows, euc)) or is_mostly_utf8(b"".join(lines)):
        return "utf-8"
    if windows > euc and _looks_like_latin1(lines):
        raise FormatError("it may be in Shift_JIS or Latin-1; name one with --encoding cp932 or --encoding cp1252")
    if euc != windows or not euc:
        return "euc_jp" if euc > windows else "cp932"
    # EUC-JP's kana are valid Shift_JIS too, but as runs of half-width punctuation that nobody writes.
    if _KANA_OR_WIDE.search(b"".join(lines).decode("euc_jp", "ignore")):
        return "euc_jp"
    raise FormatError("it reads as both Shift_JIS and EUC-JP; name one with --encoding cp932 or --encoding euc-jp")


def _guess_newline(text: str) -> str:
    """Return CR if the text's lines end with that alone, and otherwise LF. A quoted cell may hold either."""
    has_only_cr = any("\r" in sample and "\n" not in sample for sample in (text, _QUOTED.sub("", text)))
    return "\r" if has_only_cr else "\n"


def detect(stream: IO[bytes], head: bytes, named: str | None) -> Encoding:
    """Return the encoding that the user named, or else that a byte-order mark declares, or else the likeliest.

    `head` is the start of `stream`, which is read only in the last case.
    """
    codec = codec_named(named) if named else (marked_codec(head) or _guess_codec(stream))
    if codec == "utf-16":
        codec = "utf-16-be" if marked_codec(head) == "utf-16-be" else "utf-16-le"
    return Encoding(codec, _guess_newline(head.decode(codec, "ignore")))
