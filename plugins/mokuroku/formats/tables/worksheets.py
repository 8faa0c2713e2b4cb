"""Reads the cells of a workbook's sheets as Excel shows them.

This uses the parsers behind openpyxl's `load_workbook`, which itself cannot tell an uncalculated formula from an empty
cell, makes up every row that a sheet skips, and gives merged ranges only if it holds all their cells in memory.
"""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring, iterparse
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet._reader import WorkSheetParser
from openpyxl.xml.constants import ARC_STYLE, SHARED_STRINGS, SHEET_MAIN_NS

from mokuroku.errors import FormatError
from mokuroku.formats import limits
from mokuroku.formats.tables.number_formats import BUILT_IN, GENERAL, show_number, show_text
from mokuroku.formats.tables.row import ERROR_VALUES, Row, error_fault

_NS = f"{{{SHEET_MAIN_NS}}}"
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_STRING_TAG = re.compile(rb"<(?:\w{1,20}:)?si[\s/>]")
_CELL_TAG = re.compile(rb"<(?:\w{1,20}:)?c[\s/>]")
_MERGED_RANGE = re.compile(rb"""mergeCell\s{1,20}ref=["']([A-Z]{1,3})([0-9]{1,10}):[A-Z]{1,3}([0-9]{1,10})["']""")
_CHUNK_BYTES = 1 << 20
_MAX_FORMAT_LENGTH = 255


class _Cell(NamedTuple):
    text: str
    fault: str = ""


_EMPTY = _Cell("")
_Cells = dict[int, _Cell]
"""The cells of a row that are not empty, by their position from 0."""
_MergedRanges = dict[int, dict[int, int]]
"""The last row of each merged range, by its first row and then the position of its first column."""


def _check_limit(count: int, limit: int, noun: str) -> None:
    if count > limit:
        raise FormatError(f"it has more than the limit of {limit:,} {noun}")


def _unescape(text: str) -> str:
    """Return text without the escapes for what XML cannot hold, such as `_x000D_` for CR."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")  # joins escaped surrogates


def _string(element: Element) -> str:
    """Return the text of a string, which may be in several runs, without its furigana."""
    runs = [element, *element.findall(f"{_NS}r")]
    return _unescape("".join(run.findtext(f"{_NS}t", "") for run in runs))


def _whole_tags(source: IO[bytes]) -> Iterator[bytes]:
    """Yield XML in chunks that end between tags. Searching those is far quicker than parsing."""
    rest = b""
    while chunk := source.read(_CHUNK_BYTES):
        tags, _, rest = (rest[-_CHUNK_BYTES:] + chunk).rpartition(b">")
        yield tags + b">"


def _fill_merged(rows: Iterator[tuple[int, _Cells]], ranges: _MergedRanges) -> Iterator[tuple[int, _Cells]]:
    """Repeat a cell that is merged downwards in each of its rows."""
    merged: dict[int, tuple[int, _Cell]] = {}
    for number, cells in rows:
        merged = {position: (last, cell) for position, (last, cell) in merged.items() if last >= number}
        for position, last in ranges.get(number, {}).items():
            if position in cells:
                merged[position] = (last, cells[position])
        yield number, cells | {position: cell for position, (_, cell) in merged.items()}


def _row(sheet: str, number: int, cells: _Cells) -> Row:
    if max(cells) >= limits.SHEET_COLUMNS:
        raise FormatError(f"sheet {sheet} row {number} has a cell past the limit of {limits.SHEET_COLUMNS:,} columns")
    texts = [""] * (max(cells) + 1)
    for position, cell in cells.items():
        texts[position] = cell.text
    faults = {position: cell.fault for position, cell in cells.items() if cell.fault}
    if not faults:
        return Row(sheet, number, texts)
    line = io.StringIO()
    csv.writer(line).writerow("#N/A" if position in faults else text for position, text in enumerate(texts))
    return Row(sheet, number, texts, line.getvalue().encode(), cell_faults=faults)


class _SheetParser(WorkSheetParser):
    """Keeps each cell's XML element beside the value that openpyxl finds in it."""

    def parse_cell(self, element: Any) -> Any:
        return {**super().parse_cell(element), "element": element}


class WorkbookReader:
    """Reads one workbook, sheet by sheet."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._reader: Any = ExcelReader(stream, read_only=True, data_only=True, keep_links=False)
        with warnings.catch_warnings(action="ignore"):  # of extensions that openpyxl does not know
            self._reader.read_manifest()
            self._reader.read_workbook()
        self._archive = self._reader.archive
        self._epoch = self._reader.wb.epoch
        self._strings = self._read_strings()
        self._formats = self._read_formats()

    def rows(self) -> Iterator[Row]:
        """Yield the rows of every sheet that is not hidden, except empty rows."""
        sheets = {
            relation.target: sheet.name
            for sheet, relation in self._reader.parser.find_sheets()
            if sheet.state == "visible" and relation.Type.endswith("/worksheet")
        }
        self._check_tag_count(list(sheets), _CELL_TAG, limits.WORKBOOK_CELLS, "cells")
        cell_count = character_count = 0
        for part, name in sheets.items():
            for number, cells in _fill_merged(self._read_cells(part, name), self._read_merged_ranges(part)):
                row = _row(name, number, cells)
                cell_count += len(row.cells)
                character_count += sum(len(cell.text) for cell in cells.values())
                _check_limit(cell_count, limits.WORKBOOK_CELLS, "cells")
                _check_limit(character_count, limits.WORKBOOK_CHARACTERS, "characters")
                yield row

    def _check_tag_count(self, parts: list[str], tag: re.Pattern[bytes], limit: int, noun: str) -> None:
        """Refuse parts that have too many of an element, without the minutes that parsing them would take."""
        count = 0
        for part in parts:
            with self._archive.open(part) as source:
                for chunk in _whole_tags(source):
                    count += len(tag.findall(chunk))
                    _check_limit(count, limit, noun)

    def _read_strings(self) -> list[str]:
        """Return the shared strings. openpyxl's own function spoils an escaped underscore."""
        entry = self._reader.package.find(SHARED_STRINGS)
        if entry is None:
            return []
        part = entry.PartName.removeprefix("/")
        self._check_tag_count([part], _STRING_TAG, limits.WORKBOOK_STRINGS, "shared strings")
        strings = []
        with self._archive.open(part) as source:
            for _, element in iterparse(source):
                if element.tag == f"{_NS}si":
                    strings.append(_string(element))
                    element.clear()
        return strings

    def _read_formats(self) -> dict[int, str]:
        """Return the number format of each cell style."""
        if ARC_STYLE not in self._archive.namelist():
            return {}
        styles = fromstring(self._archive.read(ARC_STYLE))
        codes = dict(BUILT_IN)
        for custom in styles.iterfind(f"{_NS}numFmts/{_NS}numFmt"):
            codes[int(custom.attrib["numFmtId"])] = custom.get("formatCode", GENERAL)[:_MAX_FORMAT_LENGTH]
        cell_styles = styles.iterfind(f"{_NS}cellXfs/{_NS}xf")
        return {index: codes.get(int(style.get("numFmtId", 0)), GENERAL) for index, style in enumerate(cell_styles)}

    def _read_merged_ranges(self, part: str) -> _MergedRanges:
        """Return a sheet's merged ranges. They follow its cells, so they take a pass of their own."""
        ranges: _MergedRanges = {}
        count = 0
        with self._archive.open(part) as source:
            for chunk in _whole_tags(source):
                for column, first, last in _MERGED_RANGE.findall(chunk):
                    ranges.setdefault(int(first), {})[column_index_from_string(column.decode()) - 1] = int(last)
                    count += 1
                _check_limit(count, limits.SHEET_MERGED_RANGES, "merged ranges in a sheet")
        return ranges

    def _read_cells(self, part: str, name: str) -> Iterator[tuple[int, _Cells]]:
        """Yield the number and the cells of each row that has any."""
        with self._archive.open(part) as source:
            for number, parsed_cells in _SheetParser(source, self._strings, data_only=True).parse():
                if number > limits.SHEET_ROWS:
                    raise FormatError(
                        f"sheet {name} has a row {number:,}, past the limit of {limits.SHEET_ROWS:,} rows"
                    )
                cells = {parsed["column"] - 1: self._cell(parsed) for parsed in parsed_cells}
                if filled := {position: cell for position, cell in cells.items() if cell != _EMPTY}:
                    yield number, filled

    def _cell(self, parsed: Any) -> _Cell:
        element, value, position = parsed["element"], parsed["value"], parsed["column"] - 1
        kind, code = element.get("t"), self._formats.get(parsed["style_id"], GENERAL)
        if value is None:
            is_empty_text = kind == "str" and element.find(f"{_NS}v") is not None
            if is_empty_text or element.find(f"{_NS}f") is None:
                return _EMPTY
            advice = "open the workbook in Excel and save it"
            return _Cell("", f"column {position + 1} has a formula that was never calculated; {advice}")
        if kind == "e" or value in ERROR_VALUES:
            return _Cell("", error_fault(position, value))
        if kind == "b":
            return _Cell("TRUE" if value else "FALSE")
        if kind == "inlineStr":
            value = _string(element.find(f"{_NS}is"))
        elif kind == "str":
            value = _unescape(value)
        elif kind == "d":
            value = to_excel(value, self._epoch)  # type: ignore[no-untyped-call]
        return _Cell(show_text(value, code) if isinstance(value, str) else show_number(value, code, self._epoch))
