"""A data field with its 880s, and the room that ISO 2709 gives them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pymarc import Field, Indicators, Subfield

from mokuroku.documents.isbd import trim
from mokuroku.exports.wording import one_line

Subfields = Sequence[tuple[str, str]]

AGENCY = "mokuroku"
"""003. The numbers under it are whole ids, as `trc:26900001`, so those of two sources cannot collide."""

FIELD_BYTES = 9_999
TEXT_BYTES = 9_000
"""What a field can hold of running text, with room to spare for its other subfields."""


class Tagged(NamedTuple):
    tag: str
    indicators: str
    subfields: Subfields
    scripts: Sequence[tuple[str, Subfields]] = ()
    """Each 880: what follows the number in its $6, and its subfields."""


def closed(text: str, mark: str = "") -> str:
    """With the ISBD mark that announces the next element. A stop or mark that ends the text itself is kept from
    being taken for punctuation by a stop after it."""
    text = one_line(text)
    if trim(text) != text:
        text += "."
    elif mark == "." and trim(f"{text}.") != text:
        return text  # after an initial, the stop would be read as part of the text
    return text if mark == "." and text.endswith(".") else text and text + mark


def _start(text: str, size: int) -> str:
    return text.encode()[: max(size, 0)].decode(errors="ignore")


def pieces(text: str) -> Iterator[str]:
    """Running text in lengths that fit a field, divided after a sentence or a word where there is one."""
    text = one_line(text)
    while text:
        piece = _start(text, TEXT_BYTES)
        if piece != text:
            piece = piece[: piece.rfind("。") + 1 or piece.rfind(" ") + 1 or None]
        yield piece
        text = text[len(piece) :]


def size_of(subfields: Iterable[tuple[str, str]]) -> int:
    return sum(2 + len(one_line(value).encode()) for _, value in subfields)


def data_field(tag: str, indicators: str, subfields: Subfields) -> Field:
    """Without empty subfields. If it is too long, the longest is cut, and ends in an ellipsis."""
    kept = [Subfield(code, line) for code, value in subfields if (line := one_line(value))]
    while (excess := size_of(kept) + 3 - FIELD_BYTES) > 0:
        at = max(range(len(kept)), key=lambda each: len(kept[each].value.encode()))
        code, value = kept[at]
        size = len(value.encode())
        if size > 100:
            kept[at] = Subfield(code, _start(value, max(size - excess, size // 2) - 3) + "…")
        else:
            kept.pop()
    return Field(tag, Indicators(*indicators), kept)


def room_for(fields: Iterable[Field]) -> int:
    """Their bytes in a record, with twelve for each in the directory."""
    return sum(12 + len(field.as_marc("utf-8")) for field in fields)
