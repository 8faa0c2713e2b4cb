"""An XML file as text. Expat itself reads none of the Japanese encodings."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats.encoding import AS_WINDOWS, codec_named, marked_codec

_CHUNK = 1 << 16
_DECLARED = re.compile(rb"""<\?xml[^>]*?\sencoding\s*=\s*["'](?:[xX]-)?([A-Za-z][\w.-]{0,40})["']""")
# Python's plain ISO-2022-JP lacks half-width kana.
_SUPERSETS = {"iso2022_jp": "iso2022_jp_ext"}


def _codec(head: bytes, named: str | None) -> str:
    """A byte-order mark prevails over the user, and the user over the declaration."""
    if marked := marked_codec(head):
        return marked
    declared = _DECLARED.match(head)
    codec = named or (codec_named(declared[1].decode()) if declared else "utf-8")
    # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if codec.startswith("utf-16") else codec


def chunks(stream: IO[bytes], named: str | None) -> Iterator[str]:
    raw = stream.read(_CHUNK)
    codec, line = _codec(raw, named), 1
    decoder = codecs.getincrementaldecoder(_SUPERSETS.get(codec, codec))()
    while True:
        try:
            text = decoder.decode(raw, final=not raw)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].decode(codec, "ignore").count("\n")
            raise FormatError(
                f"its XML cannot be read: byte 0x{error.object[error.start]:02X} in line {line} is not {codec}. "
                "If it is in another encoding, name that with --encoding"
            ) from None
        line += text.count("\n")
        yield text.translate(AS_WINDOWS) if codec.startswith(("euc_jp", "iso2022_jp")) else text
        if not raw:
            return
        raw = stream.read(_CHUNK)
