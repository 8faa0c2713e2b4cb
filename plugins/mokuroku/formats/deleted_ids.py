"""Reads a plain list of the ids of records to delete (削除リスト), one on each line.

A delete has no level and no date of its own, so it ends whatever version was delivered before its list.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import IO

from msgspec.structs import replace

from mokuroku.formats.change import CONFIRMED, Action, Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import PADDING, Encoding
from mokuroku.formats.ids import BRIEF, entity_id, is_holdings_record, prefix_of
from mokuroku.formats.spreadsheet_numbers import as_text

Completions = Mapping[str, str]
"""Maps each incomplete id in a list to the full ids that the catalogue gave for it, with line ends between them."""

KIND = "deleted-ids/id"
# A number has spaces in it only after a few letters, as an LC control number does: `n  79021164`.
_FULL_ID = re.compile(r'(?P<namespace>[A-Za-z][\w-]*) ?: ?(?P<number>(?!//)(?:[a-z]{1,3} +)?[^\s,;"]+)', re.ASCII)
_BARE_NUMBER = re.compile(r"(?=.*[0-9])[\w-]+", re.ASCII)
_BUILT_IN_NAMESPACE = re.compile("(trc|jpmarc|marc|nacsis|dcndl|list|brief)(-[a-z]+)?", re.IGNORECASE)
_HOLDINGS_PREFIXES = ("marc", "nacsis")
_MAX_ID_LENGTH = 200
_FIRST_FORM = "0000"


def to_change(full_ids: Sequence[str]) -> Change:
    """Return the change that deletes one record, or the given forms of one TRC authority."""
    deletes = []
    for piece, full_id in enumerate(full_ids):
        owner = entity_id(full_id)
        part = full_id.removeprefix(owner)
        deletes.append(Change(owner, part, KIND, Action.DELETE, CONFIRMED, None, "", b"", piece=piece))
    return replace(deletes[0], copies=tuple(deletes[1:]))


def is_bare_number(listed_id: str) -> bool:
    return bool(_BARE_NUMBER.fullmatch(listed_id))


def with_id_prefix(record: Change | Damage, prefix: str) -> Change | Damage:
    """Return the delete that a bare number means under this prefix. A full id keeps its own prefix."""
    if isinstance(record, Damage) and is_bare_number(record.owner):
        full_id = f"{prefix}:{record.owner}"
        return replace(record, owner=full_id) if _names_several_forms(full_id) else to_change([full_id])
    return record


def _names_several_forms(full_id: str) -> bool:
    """Return whether this is the id of a TRC authority, whose forms are records of their own."""
    return entity_id(full_id + _FIRST_FORM) == full_id


def _cell(line: str) -> str:
    """Return a line in half width, without the quotes and empty cells that a spreadsheet adds."""
    text = unicodedata.normalize("NFKC", line).strip(PADDING + ",;")
    return as_text(text).strip('" ')


def _listed_id(text: str) -> str:
    """Return the full id or bare number in a line. Raise `RecordError` if it has none that a list can delete."""
    if len(text) > _MAX_ID_LENGTH:
        raise RecordError(f"the line has more than {_MAX_ID_LENGTH} characters, so it is no id")
    if is_bare_number(text):
        return text
    match = _FULL_ID.fullmatch(text)
    if not match:
        raise RecordError(f"{text[:40]!r} is not one id, such as trc:26000001, or one number")
    namespace = match["namespace"]
    if _BUILT_IN_NAMESPACE.fullmatch(namespace):
        namespace = namespace.lower()
    full_id = f"{namespace}:{match['number']}"
    if namespace == BRIEF or (is_holdings_record(full_id) and prefix_of(full_id) not in _HOLDINGS_PREFIXES):
        raise RecordError(f"{full_id} stands for copies; withdraw those in a list of copies with a 除籍 column")
    return full_id


def _parse_line(text: str, completions: Completions) -> Change:
    """Return a line's delete. Raise `RecordError`, with the id as its owner if the catalogue may complete that."""
    listed_id = _listed_id(text)
    # A file that is loaded for the first time gets the setting `columns` here, whose values are no ids.
    if ":" in completions.get(listed_id, ""):
        return to_change(completions[listed_id].split("\n"))
    if is_bare_number(listed_id) or _names_several_forms(listed_id):
        raise RecordError("the catalogue did not say which record this is; write its full id", owner=listed_id)
    return to_change([listed_id])


def read(
    stream: IO[bytes], encoding: Encoding, notices: Notices, *, completions: Completions
) -> Iterator[Change | Damage]:
    """Yield a delete or damage for each line, except empty lines, comments and a heading."""
    may_be_heading = True
    for line_number, raw in enumerate(encoding.lines(stream), start=1):
        try:
            text = _cell(encoding.decode(raw))
            if not text or text.startswith("#"):
                continue
            if may_be_heading and not re.search("[0-9:]", text):
                notices.warnings.append(f"line {line_number}: {text[:40]!r} was passed over as a heading")
                continue
            may_be_heading = False
            yield _parse_line(text, completions)
        except RecordError as error:
            yield Damage(raw, f"line {line_number}", error.cause, error.owner)
