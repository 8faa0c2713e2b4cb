"""The directory of an ISO 2709 record: twelve characters for each field, giving its tag, length and start."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from mokuroku.formats.change import RecordError

_LEADER_SIZE: Final = 24
_TERMINATOR: Final = 0x1E


def _number(raw: bytes, start: i64, end: i64) -> i64:
    number: i64 = 0
    for at in range(start, end):
        number = number * 10 + raw[at] - 0x30
    return number


def _after_terminator(raw: bytes, start: i64) -> i64:
    for at in range(start, i64(len(raw))):
        if raw[at] == _TERMINATOR:
            return at + 1
    return -1


def tagged_fields(raw: bytes, base: i64) -> tuple[bytes, i64]:
    """Each field as its tag and data, with terminators between them, and where the data ends.

    The directory ends at `base`, and its lengths and starts are known to be digits.
    """
    fields = BytesWriter()
    last = base
    for entry in range(i64(_LEADER_SIZE), base - 1, 12):
        start = base + _number(raw, entry + 7, entry + 12)
        end = start + _number(raw, entry + 3, entry + 7)
        if end > len(raw) or raw[start - 1] != _TERMINATOR or _after_terminator(raw, start) != end:
            cause = "is cut off" if end > len(raw) else "is not where the directory says"
            raise RecordError(f"field {raw[entry : entry + 3].decode()} {cause}")
        for at in range(entry, entry + 3):
            fields.append(raw[at])
        fields.write(raw[start:end])
        last = max(last, end)
    return fields.getvalue()[:-1], last
