"""Builds MARC data fields: adds ISBD punctuation, and keeps each field within the length that ISO 2709 allows."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pymarc import Field, Indicators, Subfield

from mokuroku.documents.isbd import trim
from mokuroku.exports.plain_text import one_line

Subfields = Sequence[tuple[str, str]]

AGENCY = "mokuroku"
"""The agency code in 003. Its control numbers are whole ids, such as `trc:26900001`, so sources cannot collide."""

MAX_FIELD_BYTES = 9_999
MAX_TEXT_BYTES = 9_000
"""The most running text that one field takes, with room to spare for its other subfields."""


class FieldDraft(NamedTuple):
    """Describes a data field and its 880s before they are linked by $6 and cut to length."""

    tag: str
    indicators: str
    subfields: Subfields
    alternates: Sequence[tuple[str, Subfields]] = ()
    """The script code (the end of $6) and the subfields of each 880."""


def punctuate(text: str, mark: str = "") -> str:
    """Return the text followed by `mark`, the ISBD punctuation that introduces the next element.

    If the text itself ends in a stop or a mark (見本娘.), a stop is added, so that a parser trims that one instead.
    """
    text = one_line(text)
    if not text:
        return ""
    if trim(text) != text:
        text += "."
    elif mark == "." and trim(f"{text}.") != text:
        return text  # After an initial, the stop would be taken for part of the text.
    if mark == "." and text.endswith("."):
        return text
    return text + mark


def _truncate(text: str, size: int) -> str:
    """Return as much of the text as fits in `size` bytes of UTF-8."""
    return text.encode()[: max(size, 0)].decode(errors="ignore")


def split_text(text: str) -> Iterator[str]:
    """Split running text into pieces that each fit a field, after a sentence or a word where there is one."""
    text = one_line(text)
    while text:
        piece = _truncate(text, MAX_TEXT_BYTES)
        if piece != text:
            boundary = piece.rfind("。" if "。" in piece else " ")
            if boundary >= 0:
                piece = piece[: boundary + 1]
        yield piece
        text = text[len(piece) :]


def subfield_bytes(subfields: Iterable[tuple[str, str]]) -> int:
    """Return the encoded size of the subfields, with two bytes for each delimiter and code."""
    return sum(2 + len(one_line(value).encode()) for _, value in subfields)


def data_field(tag: str, indicators: str, subfields: Subfields) -> Field:
    """Build a field without its empty subfields.

    While the field is too long, its longest subfield is cut and ends in an ellipsis. If all are short, the last goes.
    """
    lines = [Subfield(code, one_line(value)) for code, value in subfields]
    kept = [subfield for subfield in lines if subfield.value]
    overhead = 3  # The two indicators and the field terminator.
    while (excess := subfield_bytes(kept) + overhead - MAX_FIELD_BYTES) > 0:
        longest = max(kept, key=lambda subfield: len(subfield.value.encode()))
        size = len(longest.value.encode())
        if size > 100:
            new_size = max(size - excess, size // 2) - len("…".encode())
            kept[kept.index(longest)] = Subfield(longest.code, _truncate(longest.value, new_size) + "…")
        else:
            kept.pop()
    return Field(tag, Indicators(*indicators), kept)


def field_bytes(fields: Iterable[Field]) -> int:
    """Return the bytes that the fields take in a record, with twelve for each directory entry."""
    return sum(12 + len(field.as_marc("utf-8")) for field in fields)
