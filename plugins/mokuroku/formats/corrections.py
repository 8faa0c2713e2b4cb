"""Reads a table of the library's own corrections, whose columns are `id`, `field` and `value`.

Each row is a change to the part that is named after its field. An empty value is a delete, which ends the correction.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from operator import attrgetter
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, Action, Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import Encoding
from mokuroku.formats.ids import entity_id, is_authority, is_book
from mokuroku.formats.tables import Row, text_rows, workbook_rows

KIND = "correction"
HEADER = ("id", "field", "value")
SIGNATURE = re.compile(r'\A"?id"? *([,;\t]) *"?field"? *\1 *"?value"? *(?:\1|\r|$)', re.IGNORECASE | re.MULTILINE)

BOOK_FIELDS = ("title", "reading", "author", "author_reading", "publisher", "year", "ndc", "keywords", "hidden")
AUTHORITY_FIELDS = ("reading", "see_from")
FIELDS = frozenset(BOOK_FIELDS + AUTHORITY_FIELDS)
ADDED_FIELDS = {"keywords": re.compile("[;；、,，|\r\n]"), "see_from": re.compile("[;；、|\r\n]")}
"""The fields whose values are added to the supplier's, each with what divides several values in one cell."""

_OTHER_SPELLINGS = {
    "title": "書名 タイトル",
    "reading": "title_reading yomi 読み よみ ヨミ 書名読み 書名ヨミ タイトル読み タイトルヨミ",
    "author": "authors creator 著者 著者名",
    "author_reading": "authors_reading creator_reading author_yomi 著者読み 著者ヨミ 著者名読み 著者名ヨミ",
    "publisher": "出版者 出版社",
    "year": "publication_year 出版年",
    "ndc": "class classification 分類 分類記号",
    "keywords": "keyword キーワード",
    "hidden": "hide 非表示",
    "see_from": "see see_from_form see_from_forms synonym synonyms 参照形 を見よ",
}
_FIELD_BY_SPELLING = {
    spelling.replace("_", ""): field
    for field, spellings in _OTHER_SPELLINGS.items()
    for spelling in (field, *spellings.split())
}
_YES_OR_NO = {
    **dict.fromkeys(["yes", "y", "true", "1", "はい"], "yes"),
    **dict.fromkeys(["no", "n", "false", "0", "いいえ"], "no"),
}
_ID = re.compile(r"[A-Za-z][A-Za-z0-9_-]*:\S.{0,199}")
_YEAR = re.compile("(?:1[0-9]|2[01])[0-9]{2}")
_NDC_NUMBER = re.compile(r"E|[0-9]{3}(?:\.[0-9]+)?")
_KANJI = re.compile("[\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]")
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_MAX_VALUE_LENGTH = 1000


def _half_width(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip()


def _parse_id(text: str) -> str:
    record_id = _half_width(text)
    if not (_ID.fullmatch(record_id) and record_id.isprintable()):
        raise RecordError(f"{text[:40]!r} is not an id; an id has its source before it, as trc:03012700")
    if not (is_book(record_id) or is_authority(record_id)):
        raise RecordError(f"{record_id} is neither a book nor an authority")
    return entity_id(record_id)


def _parse_field(text: str, record_id: str) -> str:
    noun, fields = ("an authority", AUTHORITY_FIELDS) if is_authority(record_id) else ("a book", BOOK_FIELDS)
    field = _FIELD_BY_SPELLING.get(re.sub(r"[\W_]", "", _half_width(text).casefold()), "")
    if field not in fields:
        raise RecordError(f"{text[:40]!r} is not a field of {noun} that can be corrected; use {', '.join(fields)}")
    return field


def _parse_value(field: str, text: str) -> str:
    """Return one value of a field in its standard form. Raise `RecordError` if the field cannot have it."""
    if len(text) > _MAX_VALUE_LENGTH:
        raise RecordError(f"the value has more than {_MAX_VALUE_LENGTH:,} characters")
    if character := _NOT_TEXT.search(text):
        raise RecordError(f"the value has {character[0]!a} in it, and must be one line of text")
    plain = _half_width(text)
    if field == "hidden":
        if plain.casefold() not in _YES_OR_NO:
            raise RecordError(f"hidden must be yes or no, not {text!r}")
        return _YES_OR_NO[plain.casefold()]
    if field == "year" and not _YEAR.fullmatch(plain):
        raise RecordError(f"{text!r} is not a year of four digits, such as 2026")
    if field == "ndc" and not _NDC_NUMBER.fullmatch(plain):
        raise RecordError(f"{text!r} is not an NDC number, such as 913.6 or 007")
    if field in ("reading", "author_reading") and _KANJI.search(plain):
        raise RecordError(f"the reading {text!r} has kanji in it; write it in kana")
    return plain if field in ("year", "ndc", "reading", "author_reading") else text


def to_change(id_cell: str, field_cell: str, value_cell: str) -> Change:
    """Return a correction, whose content is its values, one to a line. Raise `RecordError` if it is not valid."""
    record_id = _parse_id(id_cell)
    try:
        field = _parse_field(field_cell, record_id)
        texts = ADDED_FIELDS[field].split(value_cell) if field in ADDED_FIELDS else [value_cell]
        values = [_parse_value(field, text.strip()) for text in texts if text.strip()]
    except RecordError as error:
        raise RecordError(error.cause, owner=record_id) from None
    action = Action.WHOLE if values else Action.DELETE
    return Change(record_id, field, KIND, action, CONFIRMED, None, "", "\n".join(values).encode())


def as_lines(contents: Sequence[bytes]) -> list[str]:
    """Return the values in the stored corrections of one field, without repeats."""
    return list(dict.fromkeys(value for content in contents for value in content.decode().split("\n") if value))


def as_csv(*rows: Sequence[str]) -> bytes:
    """Return rows of cells as CSV in UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _is_header(row: Row) -> bool:
    return tuple(cell.strip().casefold() for cell in row.cells[: len(HEADER)]) == HEADER


def _parse_row(row: Row, header: Row) -> Change:
    if fault := row.fault_in(range(len(HEADER))):
        raise RecordError(fault)
    # A workbook leaves out the empty cells at the end of a row, and its cells cannot run into each other.
    if row.sheet:
        return to_change(*[*row.cells, "", ""][: len(HEADER)])
    if len(row.cells) < len(HEADER):
        raise RecordError("it has no cell for the value; to end a correction, leave that cell empty")
    if "".join(row.cells[len(header.cells) :]).strip():
        raise RecordError("it has more cells than the header; put the value in quotes")
    return to_change(*row.cells[: len(HEADER)])


def _read_rows(rows: Iterable[Row], notices: Notices) -> Iterator[Change | Damage]:
    """Yield a change or damage for each row under a header. Damage keeps the header, so that it can be retried."""
    filled_rows = (row for row in rows if row.fault or "".join(row.cells).strip())
    for sheet, sheet_rows in groupby(filled_rows, attrgetter("sheet")):
        header, *body = sheet_rows
        if not _is_header(header):
            if not sheet:
                raise FormatError(f"its first line is not the header {','.join(HEADER)}")
            notices.warnings.append(f"sheet {sheet} was passed over, as it is not headed {','.join(HEADER)}")
            continue
        for row in body:
            try:
                yield _parse_row(row, header)
            except RecordError as error:
                raw = (header.raw or as_csv(header.cells)) + (row.raw or as_csv(row.cells))
                yield Damage(raw, row.place, error.cause, error.owner)


def read_text(stream: IO[bytes], encoding: Encoding, notices: Notices, *, delimiter: str) -> Iterator[Change | Damage]:
    """Yield the corrections in a CSV or TSV file."""
    return _read_rows(text_rows(stream, encoding, delimiter), notices)


def read_workbook(stream: IO[bytes], _encoding: None, notices: Notices) -> Iterator[Change | Damage]:
    """Yield the corrections in each sheet that has the header."""
    return _read_rows(workbook_rows(stream), notices)


def is_workbook(stream: IO[bytes]) -> bool:
    """Return whether a file is a workbook whose first row is the header of corrections."""
    with suppress(FormatError):
        return next(map(_is_header, workbook_rows(stream)), False)
    return False
