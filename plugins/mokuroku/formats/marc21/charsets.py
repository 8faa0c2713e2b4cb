"""Detects the encoding of ISO 2709 records, and decodes them: UTF-8, MARC-8, Shift_JIS, EUC-JP or ISO-2022-JP.

The bytes decide, because the flag in the leader is often wrong and has no value for a Japanese encoding.
"""

import re
from collections import Counter

from mokuroku.formats.change import RecordError
from mokuroku.formats.encoding import ISO_2022_JP, SHIFT_TO_KANJI, Encoding, as_windows, display_name
from mokuroku.formats.marc21 import marc8

_MULTIBYTE = re.compile("[^\x00-\x7f\ufffd]")
_SUBFIELD_CODE = re.compile("\x1f.")
_NOT_ASCII = re.compile("[^\x00-\x7f]+")
_HALF_WIDTH = re.compile("[ｦ-ﾟ]+")
_KANA = re.compile("[ぁ-ヶ]")
_JAPANESE_WORD = re.compile("[ぁ-ー一-鿿]{2}")
_IN_A_LATIN_WORD = re.compile("[A-Za-z][^\x00-\x7f]{1,2}(?=[a-z])|[a-z][^\x00-\x7f](?![^\x00-\x7f])")
_EIGHT_BIT_CODECS = ("cp932", "euc_jp")
_LAST_LEVEL_1_LEAD_BYTE = 0x98
_SAMPLE_RECORDS = 100


def _is_common(character: str) -> bool:
    """Return whether the character is a sign, a full-width kana or a kanji of JIS level 1.

    Text that is decoded with the wrong codec gives level 2 kanji and half-width kana instead.
    """
    code = character.encode("cp932", "ignore")
    return len(code) == 2 and code[0] <= _LAST_LEVEL_1_LEAD_BYTE


def _non_ascii_runs(data: bytes, codec: str) -> list[str]:
    """Return the runs of non-ASCII text, with U+FFFD for any that is more likely a Latin word's accented letter."""
    text = _SUBFIELD_CODE.sub(" ", data.decode(codec, "replace"))
    text = _IN_A_LATIN_WORD.sub(lambda match: match[0] if _KANA.search(match[0]) else "\ufffd", text)
    return _NOT_ASCII.findall(text)


def _looks_japanese(runs: list[str]) -> bool:
    """Return whether some run has two common characters, and over two thirds of the full-width ones are common."""
    common_counts = [sum(map(_is_common, run)) for run in runs]
    full_width = sum(len(_HALF_WIDTH.sub("", run)) for run in runs)
    return max(common_counts, default=0) > 1 and sum(common_counts) * 3 > full_width * 2


def _japanese_codec(data: bytes) -> str | None:
    """Return the Japanese codec of the bytes, an empty string if they are not Japanese, or None if it is ambiguous."""
    if b"\x1b" in data:
        return ISO_2022_JP if SHIFT_TO_KANJI.search(data) else ""
    windows, euc = (_non_ascii_runs(data, codec) for codec in _EIGHT_BIT_CODECS)
    is_windows, is_euc = _looks_japanese(windows), _looks_japanese(euc)
    if is_euc and _KANA.search("".join(euc)):
        return "euc_jp"
    # Half-width kana have the bytes of EUC-JP's kanji, and of MARC-8's letters.
    is_half_width = all(map(_HALF_WIDTH.fullmatch, windows)) and any(len(run) > 2 for run in windows)
    if is_half_width or (is_windows and is_euc):
        return None
    if is_windows:
        return "cp932"
    return "euc_jp" if is_euc else ""


def _try_utf8(data: bytes) -> str | None:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return None


def _vote(record: bytes) -> str | None:
    """Return a record's vote on the codec of its file: an empty string for "not Japanese", and None to abstain."""
    if not record.isascii() and _try_utf8(record):
        return ""
    codec = _japanese_codec(record)
    if codec != "" or b"\x1b" in record:
        return codec
    has_lone_kanji = any(
        all(map(_is_common, "".join(_non_ascii_runs(record, candidate)))) for candidate in _EIGHT_BIT_CODECS
    )
    return None if has_lone_kanji else ""


def _looks_western(data: bytes, codec: str) -> bool:
    """Return whether this codec would turn all the non-ASCII bytes into rare kanji inside Latin words."""
    if any(map(_is_common, data.decode(codec, "replace"))):
        return False
    return set("".join(_non_ascii_runs(data, codec))) == {"\ufffd"}


def guess_file_encoding(head: bytes) -> Encoding | None:
    """Return the Japanese encoding of most of the first records, if any. It decides for records that are ambiguous."""
    records = head.split(b"\x1d")[:_SAMPLE_RECORDS]
    votes = Counter(_vote(record) for record in records if not record.isascii() or b"\x1b" in record)
    for codec, _ in votes.most_common():
        if codec is not None:
            return Encoding(codec) if codec else None
    return None


def _decode_strictly(data: bytes, codec: str, advice: str = "") -> str:
    """Decode the fields, or raise a `RecordError` that names the invalid byte and its field."""
    try:
        return as_windows(data.decode(codec), codec)
    except UnicodeDecodeError as error:
        tag = data[data.rfind(b"\x1e", 0, error.start) + 1 :][:3].decode("ascii", "replace")
        raise RecordError(
            f"byte 0x{data[error.start]:02X} in field {tag} is not {display_name(codec)}{advice}"
        ) from None


def decode(data: bytes, encoding: Encoding | None, *, flagged_unicode: bool) -> str:
    """Decode a record's fields, or raise `RecordError`. `encoding` is that of the file, if it is known."""
    text = _try_utf8(data)
    if encoding and encoding.codec != "utf-8":
        # Files are joined end to end, so a record that is plainly UTF-8 or MARC-8 is read as that.
        if text and _JAPANESE_WORD.search(text):
            return text
        if encoding.codec == "cp932" and _looks_western(data, "cp932") and (western := marc8.decode(data)):
            return western
        return _decode_strictly(data, encoding.codec)
    if text is not None and not text.isascii():
        return text
    if text is not None and "\x1b" not in text:
        return text if flagged_unicode else (marc8.decode(data) or text)
    if encoding and text is None:
        return _decode_strictly(data, "utf-8")
    codec = _japanese_codec(data)
    if codec is None:
        raise RecordError("it may be in Shift_JIS or EUC-JP; name one with --encoding cp932 or --encoding euc-jp")
    if codec:
        return _decode_strictly(data, codec)
    # More valid multibyte sequences than invalid ones mean damaged UTF-8, and not MARC-8.
    lenient = data.decode("utf-8", "replace")
    if text is None and len(_MULTIBYTE.findall(lenient)) >= lenient.count("\ufffd"):
        return _decode_strictly(data, "utf-8")
    advice = ", nor is the record MARC-8; name its encoding with --encoding, such as cp932, euc-jp or latin-1"
    return marc8.decode(data) or _decode_strictly(data, "utf-8", advice)
