"""Finds the header of a list, and decides from it and from the rows below what each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from mokuroku.formats.copy_list.columns import (
    IGNORE,
    LOCATION_MARK,
    Names,
    columns_of,
    heading_rank,
    is_location_mark,
    named_column,
    normalise_heading,
)
from mokuroku.formats.copy_list.isbn_cells import has_isbn13, is_isbn_cell, is_isbn_column
from mokuroku.formats.tables import Row

SAMPLE_ROWS = 100
"""How many rows are searched for a header, and for a column of ISBNs."""

BOOK_COLUMNS = frozenset({"record_id", "trc_number", "ndl_number", "ncid", "isbn", "title"})
"""The columns that can say which book a row is."""

_COPY_COLUMNS = frozenset({"branch", "location", "call_number", "withdrawn", "state", "lost", "due"})
_REPEATABLE_COLUMNS = frozenset(
    {IGNORE, "isbn", "volume", "edition", "author", "other_authors", "call_number", "book_mark"}
    | {"withdrawn", "state", "lost", "due"}
)
_USUAL_BESIDE_A_TITLE = re.compile(
    f"no|番号|通し?番号?|連番|項番|備考|メモ|価格|定価|金額|notes?|remarks|price|{IGNORE}"
)
_OWN_HEADINGS_ADVICE = "name your own headings under [columns] in mokuroku.toml"


@dataclass
class Header:
    """Gives the heading of each column, and what it holds."""

    headings: list[str]
    """They are empty strings if the list has no header row."""
    columns: list[str]
    row_number: int = 0
    warnings: list[str] = field(default_factory=list)

    def positions_of(self, column: str) -> list[int]:
        return [position for position, name in enumerate(self.columns) if name == column]

    @property
    def known_columns(self) -> set[str]:
        return set(self.columns) - {IGNORE}

    def is_repeated_by(self, other: "Header") -> bool:
        """Return whether another header is this one again, perhaps with empty cells, or a translation just below it."""
        if other.row_number == self.row_number + 1 and len(other.known_columns) <= len(self.known_columns):
            return True
        for position, heading in enumerate(other.headings):
            is_same = self.headings[position : position + 1] == [heading]
            if heading and not is_same and self.columns[position : position + 1] != [other.columns[position]]:
                return False
        return True


def may_be_header(row: Row) -> bool:
    """Return whether a row is free of long numbers. This is a quick test that nearly every row of data fails."""
    return not any(re.search(r"\d{3}", cell) for cell in row.cells)


def _choose_among_rivals(header: Header, names: Names) -> None:
    """Keep one of the columns that hold the same thing, and add a warning of each that is then not read."""
    for column in dict.fromkeys(name for name in header.columns if name not in _REPEATABLE_COLUMNS):
        positions = header.positions_of(column)
        chosen, *rivals = sorted(positions, key=lambda position: heading_rank(header.headings[position], names))
        chosen_heading = header.headings[chosen]
        for position in rivals:
            if column == "location" and is_location_mark(header.headings[position]):
                header.columns[position] = LOCATION_MARK
                continue
            header.columns[position] = IGNORE
            if not named_column(chosen_heading, names):
                header.warnings.append(
                    f"the column {chosen_heading!r} was taken as {column}, and {header.headings[position]!r} was not "
                    "read; to choose, name one under [columns] in mokuroku.toml"
                )


def _as_header(row: Row, names: Names) -> Header:
    headings = [" ".join(cell.split()) for cell in row.cells]
    header = Header(headings, columns_of(headings, names), row.number)
    _choose_among_rivals(header, names)
    return header


def parse_header(row: Row, names: Names) -> Header | None:
    """Return a row as a header, if its headings can name a book, or give a numbered copy's place or state."""
    if row.damage:
        return None
    header = _as_header(row, names)
    known = header.known_columns
    if known == {"title"}:  # 書名 alone could be the title of a book
        is_header = any(_USUAL_BESIDE_A_TITLE.fullmatch(normalise_heading(heading)) for heading in header.headings)
    else:
        is_header = bool(known & BOOK_COLUMNS or ("registration_number" in known and known & _COPY_COLUMNS))
    return header if is_header else None


def _cells_at(position: int, rows: Sequence[Row]) -> list[str]:
    return [row.cells[position] for row in rows if position < len(row.cells) and not row.damage]


def add_isbn_columns(header: Header, rows: Sequence[Row], names: Names) -> None:
    """Recognise ISBNs under any heading, if the rows have none under a usual one. バーコード often has them."""
    if any(is_isbn_column(_cells_at(position, rows)) for position in header.positions_of("isbn")):
        return
    for position, (heading, column) in enumerate(zip(header.headings, header.columns, strict=True)):
        if column not in (IGNORE, "registration_number") or named_column(heading, names):
            continue
        cells = _cells_at(position, rows)
        if not is_isbn_column(cells):
            continue
        # One number of ten digits in five passes for an ISBN by chance.
        has_enough_isbn10s = column == IGNORE and (len(header.columns) == 1 or sum(map(is_isbn_cell, cells)) > 1)
        if has_enough_isbn10s or has_isbn13(cells):
            header.columns[position] = "isbn"


def infer_header(rows: Sequence[Row], names: Names) -> Header | None:
    """Return a header for rows that have none of the usual kind, if one of their columns has ISBNs."""
    if not rows or rows[0].damage:
        return None
    width = max(len(row.cells) for row in rows)
    header = Header([""] * width, [IGNORE] * width)
    add_isbn_columns(header, rows, names)
    isbn_positions = header.positions_of("isbn")
    if not isbn_positions:
        return None

    position = isbn_positions[0]
    rows_with_a_cell = [row for row in rows if "".join(_cells_at(position, [row])).strip()]
    if may_be_header(rows_with_a_cell[0]):
        header = _as_header(rows_with_a_cell[0], names)
        add_isbn_columns(header, rows_with_a_cell[1:], names)
        return header if "isbn" in header.columns else None
    if any(cell.strip() and not is_isbn_cell(cell) for row in rows_with_a_cell for cell in row.cells):
        header.warnings.append("it has no header row, so only its ISBNs were read; add one such as 登録番号,ISBN,書名")
    return header


def find_header(rows: Sequence[Row], names: Names) -> Header | None:
    """Return the first header among the rows at the top of a list, or else one that is inferred from them."""
    for row in rows:
        if header := parse_header(row, names):
            return header
    return infer_header(rows, names)


def why_no_header(rows: Sequence[Row], names: Names) -> str:
    """Return why the rows at the top of a table make no list, and what to do about it."""
    if rows and rows[0].damage:
        return f"{rows[0].place}, where its header would be, cannot be read: {rows[0].damage}"
    for row in filter(may_be_header, rows):
        header = _as_header(row, names)
        known = [heading for heading, column in zip(header.headings, header.columns, strict=True) if column != IGNORE]
        if "title" in header.columns:
            return f"{row.place} has only the heading {known[0]}; add one such as 著者, or {_OWN_HEADINGS_ADVICE}"
        if known:
            return f"{row.place} has {', '.join(known)}, but no heading such as 書名 or ISBN; {_OWN_HEADINGS_ADVICE}"
    return f"no row at its top is a header such as 登録番号,ISBN,書名; add one, or {_OWN_HEADINGS_ADVICE}"
