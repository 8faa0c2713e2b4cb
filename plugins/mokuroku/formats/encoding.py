"""The character encoding of a text delivery: finding it, and decoding by it."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats.change import RecordError
from mokuroku.formats.framing import pieces
from mokuroku.formats.limits import LINE_BYTES

ISO_2022_JP = "iso2022_jp_ext"
"""With the half-width kana and supplementary kanji that files have, though the standard does not."""
SHIFT_TO_KANJI = re.compile(rb"\x1b(?:\$[@B]|\$\(D|\(I)")
"""ISO-2022-JP's escapes. MARC-8 has none of them."""

_NAMES = {
    "cp932": "Shift_JIS",
    "utf-8": "UTF-8",
    "euc_jp": "EUC-JP",
    ISO_2022_JP: "ISO-2022-JP",
    "utf-16-le": "UTF-16",
    "utf-16-be": "UTF-16",
}
# Suppliers who say Shift_JIS mean Windows' superset of it.
_ALIASES = {"shift_jis": "cp932", "windows-31j": "cp932", "utf-8-sig": "utf-8", "iso2022_jp": ISO_2022_JP}
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}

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
_SAMPLE_LINES = 300

PADDING = "\ufeff\x1a\x00 \t\r\n"
"""What may stand around records: byte-order marks, a DOS end-of-file byte, and blank space."""


def name_of(codec: str) -> str:
    return _NAMES.get(codec, codec)


def as_windows(text: str, codec: str) -> str:
    return text.translate(AS_WINDOWS) if codec in ("euc_jp", ISO_2022_JP) else text


@dataclass(frozen=True)
class Encoding:
    codec: str
    newline: str = "\n"

    @cached_property
    def unit(self) -> int:
        return len(self.encode("\n"))

    def encode(self, text: str) -> bytes:
        return text.encode(self.codec, "ignore")

    def pattern(self, text: str) -> bytes:
        return re.escape(self.encode(text))

    def lines(self, stream: IO[bytes]) -> Iterator[bytes]:
        return pieces(stream, re.compile(self.pattern(self.newline)), limit=LINE_BYTES, noun="line", unit=self.unit)

    def decode(self, raw: bytes) -> str:
        """Text with LF line ends, or a `RecordError` that counts lines from the start of `raw`."""
        name = name_of(self.codec)
        try:
            text = raw.decode(self.codec)
        except UnicodeDecodeError as error:
            line = raw[: error.start].count(self.encode(self.newline))
            raise RecordError(f"byte 0x{raw[error.start]:02X} is not {name}", line=line) from None
        if self.newline != "\n":
            text = text.replace(self.newline, "\n")
        if self.codec in ("euc_jp", ISO_2022_JP):
            text = text.translate(AS_WINDOWS)
        elif self.codec == "cp932" and (bad := _UNASSIGNED.search(text)):
            byte = self.encode(bad[0])[0]
            raise RecordError(f"byte 0x{byte:02X} is not {name}", line=text.count("\n", 0, bad.start()))
        text = text.rstrip(PADDING).lstrip("\ufeff\x1a").replace("\r\n", "\n")
        if bad := _CONTROL.search(text):
            raise RecordError(
                f"control character 0x{ord(bad[0]):02X} in the data", line=text.count("\n", 0, bad.start())
            )
        return text

    def glimpse(self, raw: bytes) -> str:
        """As much as can be read of bytes that may be damaged."""
        return raw.decode(self.codec, "replace")

    def ends_line(self, raw: bytes) -> bool:
        return self.glimpse(raw).rstrip("\x1a\x00 ")[-1:] in "\r\n"


def codec_named(name: str) -> str:
    """Python's name for an encoding that the user named."""
    try:
        codec = _ALIASES.get(name.lower()) or codecs.lookup(name).name
        "".encode(codec)  # refuses codecs such as base64
    except LookupError:
        raise FormatError(f"unknown encoding {name!r}; try cp932, utf-8, euc-jp or utf-16") from None
    return _ALIASES.get(codec, codec)


def marked_codec(head: bytes) -> str | None:
    """The encoding that the first bytes declare, or that their zeros betray."""
    for mark, codec in _MARKS.items():
        if head.startswith(mark):
            return codec
    return {(False, True, False, True): "utf-16-le", (True, False, True, False): "utf-16-be"}.get(
        tuple(byte == 0 for byte in head[:4])  # type: ignore[arg-type]
    )


def _readable(lines: list[bytes], codec: str) -> int:
    return sum("\ufffd" not in line.decode(codec, "replace") for line in lines)


def _is_western(lines: list[bytes]) -> bool:
    """An accented letter of Latin-1 and the letter after it are valid Shift_JIS: a lone kanji in a Latin word."""
    texts = [_SUBFIELD_CODE.sub(" ", line.decode("cp932", "replace")) for line in lines]
    readable = "\n".join(text for text in texts if "\ufffd" not in text)
    return bool(readable) and _ACCENT_AS_KANJI.sub("", readable).isascii()


def _guess(stream: IO[bytes]) -> str:
    """The encoding in which most of the first non-ASCII lines are valid, so that damage does not mislead."""
    every_line = pieces(stream, _ANY_LINE_END, limit=LINE_BYTES, noun="line")
    lines = list(islice((line for line in every_line if not line.isascii() or b"\x1b" in line), _SAMPLE_LINES))
    shifted = sum(bool(SHIFT_TO_KANJI.search(line)) for line in lines)
    lines = [line for line in lines if not line.isascii()]
    if shifted > len(lines):
        return ISO_2022_JP
    utf8, windows, euc = (_readable(lines, codec) for codec in ("utf-8", "cp932", "euc_jp"))
    if not lines or (utf8 and utf8 >= max(windows, euc)):
        return "utf-8"
    if windows > euc and _is_western(lines):
        raise FormatError("it may be in Shift_JIS or Latin-1; name one with --encoding cp932 or --encoding cp1252")
    if euc != windows or not euc:
        return "euc_jp" if euc > windows else "cp932"
    # EUC-JP's kana are valid Shift_JIS too, but as runs of half-width punctuation that nobody writes.
    if _KANA_OR_WIDE.search(b"".join(lines).decode("euc_jp", "ignore")):
        return "euc_jp"
    raise FormatError("it reads as both Shift_JIS and EUC-JP; name one with --encoding cp932 or --encoding euc-jp")


def detect(stream: IO[bytes], head: bytes, named: str | None) -> Encoding:
    """`head` is the start of `stream`, which is read only if nothing else settles the question."""
    codec = codec_named(named) if named else marked_codec(head) or _guess(stream)
    if codec == "utf-16":
        codec = "utf-16-be" if marked_codec(head) == "utf-16-be" else "utf-16-le"
    text = head.decode(codec, "ignore")
    return Encoding(codec, "\r" if "\r" in text and "\n" not in text else "\n")
