"""The directory of an ISO 2709 record: twelve characters for each field, giving its tag, length and start."""

from mokuroku.formats.change import RecordError

_LEADER_SIZE = 24


def _number(raw: bytes, start: int, end: int) -> int:
    number = 0
    for at in range(start, end):
        number = number * 10 + raw[at] - 0x30
    return number


def tagged_fields(raw: bytes, base: int) -> tuple[bytes, int]:
    """Each field as its tag and data, with terminators between them, and where the data ends.

    The directory ends at `base`, and its lengths and starts are known to be digits.
    """
    fields = []
    last = base
    for entry in range(_LEADER_SIZE, base - 1, 12):
        start = base + _number(raw, entry + 7, entry + 12)
        end = start + _number(raw, entry + 3, entry + 7)
        terminator = start
        while terminator < len(raw) and raw[terminator] != 0x1E:
            terminator += 1
        if end > len(raw) or terminator != end - 1 or raw[terminator] != 0x1E or raw[start - 1] != 0x1E:
            cause = "is cut off" if end > len(raw) else "is not where the directory says"
            raise RecordError(f"field {raw[entry : entry + 3].decode()} {cause}")
        fields.append(raw[entry : entry + 3])
        fields.append(raw[start:end])
        last = max(last, end)
    return b"".join(fields)[:-1], last
