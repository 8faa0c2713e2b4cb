"""The encoding of ISO 2709 records. The leader's flag is often wrong and knows no Japanese one, so the bytes decide."""

import re
from collections import Counter

from mokuroku.formats.change import RecordError
from mokuroku.formats.encoding import ISO_2022_JP, SHIFT_TO_KANJI, Encoding, as_windows, name_of
from mokuroku.formats.marc21 import marc8

_MULTIBYTE = re.compile("[^\x00-\x7f\ufffd]")
_SUBFIELD_CODE = re.compile("\x1f.")
_NOT_ASCII = re.compile("[^\x00-\x7f]+")
_HALF_WIDTH = re.compile("[ｦ-ﾟ]+")
_KANA = re.compile("[ぁ-ヶ]")
_JAPANESE_WORD = re.compile("[ぁ-ー一-鿿]{2}")
_IN_A_LATIN_WORD = re.compile("[A-Za-z][^\x00-\x7f]{1,2}(?=[a-z])|[a-z][^\x00-\x7f](?![^\x00-\x7f])")
_EIGHT_BIT = ("cp932", "euc_jp")


def _is_everyday(character: str) -> bool:
    """Signs, kana and the kanji of JIS level 1. Text in the wrong encoding gives level 2 and half-width kana."""
    code = character.encode("cp932", "ignore")
    return len(code) == 2 and code[0] <= 0x98


def _runs(data: bytes, codec: str) -> list[str]:
    """The stretches of text beyond ASCII, without any that are more likely a Latin word's accents."""
    text = _SUBFIELD_CODE.sub(" ", data.decode(codec, "replace"))
    return _NOT_ASCII.findall(
        _IN_A_LATIN_WORD.sub(lambda found: found[0] if _KANA.search(found[0]) else "\ufffd", text)
    )


def _reads_as_japanese(runs: list[str]) -> bool:
    everyday = [sum(map(_is_everyday, run)) for run in runs]
    wide = sum(len(_HALF_WIDTH.sub("", run)) for run in runs)
    return max(everyday, default=0) > 1 and sum(everyday) * 3 > wide * 2


def _japanese(data: bytes) -> str | None:
    """The Japanese encoding of the bytes. Empty if they are in none, and None if that cannot be told."""
    if b"\x1b" in data:
        return ISO_2022_JP if SHIFT_TO_KANJI.search(data) else ""
    windows, euc = (_runs(data, codec) for codec in _EIGHT_BIT)
    is_windows, is_euc = _reads_as_japanese(windows), _reads_as_japanese(euc)
    if is_euc and _KANA.search("".join(euc)):
        return "euc_jp"
    # Half-width kana have the bytes of EUC-JP's kanji, and of MARC-8's letters.
    is_half_width = all(map(_HALF_WIDTH.fullmatch, windows)) and any(len(run) > 2 for run in windows)
    if is_half_width or (is_windows and is_euc):
        return None
    return "cp932" if is_windows else "euc_jp" if is_euc else ""


def _utf8(data: bytes) -> str | None:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return None


def _vote(record: bytes) -> str | None:
    if not record.isascii() and _utf8(record):
        return ""
    if (codec := _japanese(record)) != "" or b"\x1b" in record:
        return codec
    has_lone_kanji = any(all(map(_is_everyday, "".join(_runs(record, each)))) for each in _EIGHT_BIT)
    return None if has_lone_kanji else ""


def _is_western(data: bytes, codec: str) -> bool:
    """All that it has beyond ASCII would be rare kanji inside Latin words."""
    if any(map(_is_everyday, data.decode(codec, "replace"))):
        return False
    return set("".join(_runs(data, codec))) == {"\ufffd"}


def of_file(head: bytes) -> Encoding | None:
    """The Japanese encoding of most of the first records, which settles those too short to speak for themselves."""
    records = [each for each in head.split(b"\x1d")[:100] if not each.isascii() or b"\x1b" in each]
    votes = Counter(map(_vote, records))
    codec = next((each for each, _ in votes.most_common() if each is not None), "")
    return Encoding(codec) if codec else None


def _strictly(data: bytes, codec: str, advice: str = "") -> str:
    try:
        return as_windows(data.decode(codec), codec)
    except UnicodeDecodeError as error:
        tag = data[data.rfind(b"\x1e", 0, error.start) + 1 :][:3].decode("ascii", "replace")
        raise RecordError(f"byte 0x{data[error.start]:02X} in field {tag} is not {name_of(codec)}{advice}") from None


def decode(data: bytes, encoding: Encoding | None, *, flagged_unicode: bool) -> str:
    """`data` is a record's fields, and `encoding` its file's."""
    text = _utf8(data)
    if encoding and encoding.codec != "utf-8":
        # Files are joined end to end, so a record that is plainly UTF-8 or MARC-8 is read as that.
        if text and _JAPANESE_WORD.search(text):
            return text
        is_western = encoding.codec == "cp932" and _is_western(data, "cp932")
        return (is_western and marc8.decode(data)) or _strictly(data, encoding.codec)
    if text is not None and not text.isascii():
        return text
    if text is not None and "\x1b" not in text:
        return text if flagged_unicode else marc8.decode(data) or text
    if encoding and text is None:
        return _strictly(data, "utf-8")
    if (codec := _japanese(data)) is None:
        raise RecordError("it may be in Shift_JIS or EUC-JP; name one with --encoding cp932 or --encoding euc-jp")
    if codec:
        return _strictly(data, codec)
    glimpse = data.decode("utf-8", "replace")
    if text is None and len(_MULTIBYTE.findall(glimpse)) >= glimpse.count("\ufffd"):
        return _strictly(data, "utf-8")
    advice = ", nor is the record MARC-8; name its encoding with --encoding, such as cp932, euc-jp or latin-1"
    return marc8.decode(data) or _strictly(data, "utf-8", advice)
