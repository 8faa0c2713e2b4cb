"""Tests the reader of CSV, TSV and workbooks."""

import csv
import io
import random
import re
import zipfile
from datetime import date

import openpyxl
import pytest

from mokuroku.errors import FormatError
from mokuroku.formats import limits
from mokuroku.formats.encoding import detect
from mokuroku.formats.tables import text_rows, workbook_rows

SHEET = "xl/worksheets/sheet1.xml"
PIECES = [*"a1 ,;\t\"'\r\n\\=<&\x0b\x1a\x00港表ｿ", "\r\n", '""', ', "', '",', "_x000D_", "_x005F_", "行\n" * 30]


def read_text(content, delimiter=","):
    content = content.encode() if isinstance(content, str) else content
    rows = list(text_rows(io.BytesIO(content), detect(io.BytesIO(content), content, None), delimiter))
    assert b"".join(row.raw for row in rows) == content
    return rows


def read_workbook(content):
    return list(workbook_rows(io.BytesIO(content)))


def workbook(rows, number_format="General"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active["A1"].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def edited(content, part, pattern, replacement):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        parts[part], count = re.subn(pattern, lambda _: replacement, parts.get(part, ""), count=1, flags=re.DOTALL)
        assert count == 1
        for name, text in parts.items():
            new.writestr(name, text)
    return saved.getvalue()


def with_cells(cells):
    return edited(workbook([["x"]]), SHEET, "<c .*</c>", cells)


def with_shared_strings(strings):
    content = with_cells('<c r="A1" t="s"><v>0</v></c>')
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = f'<Override PartName="/xl/strings.xml" ContentType="{kind}"/>'
    content = edited(content, "[Content_Types].xml", "(?=<Override)", entry)
    return edited(content, "xl/strings.xml", "", f'<sst xmlns="{openpyxl.xml.constants.SHEET_MAIN_NS}">{strings}</sst>')


def random_table(generator):
    def cell():
        return "".join(generator.choices(PIECES, k=generator.randrange(6)))

    return [["書名", "著者", "備考"]] + [[cell(), cell(), cell() + "末"] for _ in range(generator.randrange(1, 12))]


@pytest.mark.parametrize("seed", range(8))
def test_any_table_from_the_csv_module_is_read_back_cell_for_cell(seed):
    generator = random.Random(seed)
    for _ in range(100):
        table, delimiter = random_table(generator), generator.choice(",\t;")
        end, quoting = generator.choice(
            [("\r\n", csv.QUOTE_MINIMAL), ("\n", csv.QUOTE_MINIMAL), ("\r\n", csv.QUOTE_ALL), ("\r", csv.QUOTE_ALL)]
        )
        csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(table)
        rows = read_text(text.getvalue().encode(generator.choice(["utf-8", "utf-8-sig", "cp932", "utf-16"])), delimiter)
        assert [(row.cells, row.fault) for row in rows] == [(cells, "") for cells in table]


@pytest.mark.parametrize("seed", range(20))
def test_any_table_from_a_workbook_library_is_read_back_cell_for_cell(seed):
    def escape(cell):  # openpyxl leaves Excel's escapes to its caller, and takes a leading = for a formula
        return re.sub("[\x00-\x08\x0b-\x1f]|_(?=x)|^=", lambda match: f"_x{ord(match[0]):04X}_", cell)

    table = random_table(random.Random(seed))
    rows = read_workbook(workbook([[escape(cell) for cell in cells] for cells in table]))
    assert [(row.cells, row.fault) for row in rows] == [(cells, "") for cells in table]


def test_quote_that_never_closes_is_reported_by_its_line_and_swallows_no_row():
    rows = read_text('書名,冊数\n"甲,1\n乙,2\n"丙",3\n丁,"4\n')
    assert [row.place for row in rows if "never closes" in row.fault] == ["line 2", "line 5"]
    assert [row.cells for row in rows if not row.fault] == [["書名", "冊数"], ["乙", "2"], ["丙", "3"]]


@pytest.mark.parametrize(
    ("line", "cells"),
    [
        ('"Sea, walls", "Sample, Ann", 1', ["Sea, walls", "Sample, Ann", "1"]),
        ('"Hello" again,"Ann"', ['"Hello" again', "Ann"]),
        ('12" records,a\r,b\r\r\n', ['12" records', "a\r", "b"]),
        ("a,b\x1a", ["a", "b"]),
    ],
)
def test_line_that_is_not_quite_csv_is_read_as_it_was_meant(line, cells):
    assert [(row.cells, row.fault) for row in read_text(line)] == [(cells, "")]


def test_cell_may_be_longer_than_the_csv_modules_own_limit():
    assert read_text(f'a,"{"港" * 200_000}"\n')[0].cells == ["a", "港" * 200_000]


@pytest.mark.parametrize(
    ("content", "cause"),
    [('a\n"' + ("x" * 999 + "\n") * 4100, "line 2 is longer"), (("x" * 999 + '","b\n') * 3000, "too many quotes")],
    ids=["long", "many"],
)
def test_quotes_past_the_limits_refuse_the_file(content, cause):
    with pytest.raises(FormatError, match=cause):
        read_text(content)


def test_utf8_with_one_cut_byte_loses_only_that_row():
    rows = read_text('Title,Notes\nLe maître du café,"été\n'.encode() + b'\xc3"\n' + "Récit,x\n".encode())
    assert [row.fault for row in rows] == ["", "byte 0xC3 is not UTF-8", ""]
    assert (rows[2].place, rows[2].cells) == ("line 4", ["Récit", "x"])


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (123, '"A"00000', "A00123"), (45, r"000\-000", "000-045"), (7.1, "000.00", "007.10"), (910, "0.0", "910.0"),
        (9784794970756, "General", "9784794970756"), (9784794970756, "0.00E+00", "9784794970756"),
        (9784794970756, "0_ ", "9784794970756"), (9784794970756, "yyyy/m/d", "9784794970756"),
        (3, 'General"巻"', "3巻"), (3, '"ed. "0', "ed. 3"), (3, ";;;", "3"), ("12", '"A"@', "A12"),
        (date(2026, 4, 1), "m/d/yy", "2026-04-01"), (43922, '[$-411]ggge"年"m"月"', "2020-04"),
        (43922, 'yyyy"年"', "2020"), (0.5, "h:mm", "12:00"), (True, "General", "TRUE"),
    ],
)  # fmt: skip
def test_cell_is_read_as_its_format_shows_it(value, number_format, shown):
    assert read_workbook(workbook([[value]], number_format))[0].cells == [shown]


@pytest.mark.parametrize(("number", "shown"), [(31, "2020-04-01"), (55, "2020-04"), (57, "2020-04-01")])
def test_built_in_japanese_formats_are_dates(number, shown):
    content = edited(workbook([[43922]], "0.00"), "xl/styles.xml", 'numFmtId="2"', f'numFmtId="{number}"')
    assert read_workbook(content)[0].cells == [shown]


def test_shared_string_is_read_without_furigana_or_escapes():
    string = "<si><r><t>港_x000D_</t></r><r><t>_x005F_x000D_</t></r><rPh><t>ミナト</t></rPh></si>"
    assert read_workbook(with_shared_strings(string))[0].cells == ["港\r_x000D_"]


@pytest.mark.parametrize(("value", "cause"), [("#REF!", "shows the error #REF!"), ("=1+1", "in Excel and save it")])
def test_cell_without_a_value_is_reported_and_is_no_text(value, cause):
    [row] = read_workbook(workbook([["本", value]]))
    assert (row.cells, row.fault_in([0]), cause in row.fault) == (["本", ""], "", True)
    assert "column 2 shows the error" in read_text(row.raw)[0].fault


def test_calculated_formula_gives_its_result_even_if_that_is_empty():
    [row] = read_workbook(with_cells('<c t="str"><f>""</f><v></v></c><c><f>1+1</f><v>2</v></c>'))
    assert (row.cells, row.fault) == (["", "2"], "")


def test_merged_range_as_large_as_the_sheet_makes_no_rows():
    ranges = '</sheetData><mergeCells><mergeCell ref="B1:XFD1048576"/></mergeCells>'
    rows = read_workbook(edited(workbook([["一", "棚"], [], ["二"]]), SHEET, "</sheetData>", ranges))
    assert [(row.number, row.cells) for row in rows] == [(1, ["一", "棚"]), (3, ["二", "棚"])]


@pytest.mark.parametrize(
    ("part", "pattern", "replacement", "cause"),
    [
        (SHEET, "(?=</sheetData>)", '<row r="2000000000"/>', "limit of 1,048,576 rows"),
        (SHEET, 'r="A1"', 'r="XFD1"', "limit of 1,000 columns"),
        (SHEET, "</sheetData>", "", "cannot be read"),
        (
            "xl/workbook.xml",
            "schemas.openxmlformats.org/spreadsheetml/2006",
            "purl.oclc.org/ooxml/spreadsheetml",
            "Strict",
        ),
    ],
)
def test_refusal_of_a_workbook_names_its_cause(part, pattern, replacement, cause):
    with pytest.raises(FormatError, match=cause):
        read_workbook(edited(workbook([["x"]]), part, pattern, replacement))


@pytest.mark.parametrize(
    ("count", "cause"), [(limits.WORKBOOK_STRINGS + 1, "2,000,000 shared strings"), (5_000_000, "expands to more")]
)
def test_millions_of_shared_strings_are_refused_before_they_are_parsed(count, cause, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_FREE_BYTES", 11_000_000)
    with pytest.raises(FormatError, match=cause):
        read_workbook(with_shared_strings("<si/>" * count))


@pytest.mark.parametrize("cells", ["<c/>" * 11, '<c r="K1"><v>1</v></c>'], ids=["written", "skipped"])
def test_empty_cells_count_towards_the_limit(cells, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_CELLS", 10)
    with pytest.raises(FormatError, match="limit of 10 cells"):
        read_workbook(with_cells(cells))
