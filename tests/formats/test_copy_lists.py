"""Lists of copies as spreadsheets save them."""

import io
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mokuroku.errors import FormatError
from mokuroku.formats import readers
from mokuroku.formats.change import Damage, Notices
from mokuroku.formats.copy_list.copy import ListedCopy, decode

LIST = "蔵書一覧,,,\r\n,,,\r\n登録番号,ＩＳＢＮ,書　名,配架場所\r\n"
LIST += '０００１２３,4-7949-7075-7,"本, ""話""\n続",書庫\r\n,,,\r\n合計,1,,\r\n'
COPY = ListedCopy("000123", isbn="4794970757", title='本, "話" 続', location="書庫")


def read(content, names=None):
    content, notices = content.encode() if isinstance(content, str) else content, Notices()
    layout = readers.detect(lambda: io.BytesIO(content), None, None, names or {})
    found = list(layout.read(io.BytesIO(content), notices)) if layout else []
    return [each.cause if isinstance(each, Damage) else decode(each.content) for each in found], found, notices.warnings


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        sheet["A2"].number_format = "000000"
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("delimiter", ",\t")
def test_every_way_of_saving_gives_the_same_copy(encoding, delimiter):
    assert read(LIST.replace(",", delimiter).replace("本\t ", "本, ").encode(encoding))[::2] == ([COPY], [])


def test_workbook_gives_numbers_and_dates_as_excel_shows_them():
    header = ["Barcode", "ISBN-13", "Date acquired", "分類", "著者記号"]
    content = workbook(
        蔵書=[header, [123, 9784794970756, date(2026, 4, 1), 7.6, "ハ"]],
        除籍=[header, [124, 9784794970756]],
        メモ=[["覚え書き"]],
    )
    copies, changes, warnings = read(content)
    assert copies[0] == ListedCopy(
        "000123", isbn="9784794970756", ndc="007.6", call_number="007.6 ハ", accessioned="2026-04-01"
    )
    assert [(each.owner, each.action) for each in changes] == [("list-copy:123", "whole"), ("list-copy:124", "delete")]
    assert warnings == ["sheet メモ: it has no header. It was passed over"]


def test_bare_isbns_need_no_header_and_each_is_a_copy():
    _, changes, _ = read("9784794970756\n4794970757\n")
    assert len({each.owner for each in changes}) == 2


def test_own_headings_are_a_setting():
    with pytest.raises(FormatError, match=r"\[columns\]"):
        read("整理,なまえ,棚\n1,本,A\n2,冊,B\n")
    assert read("整理,なまえ,棚\n1,本,A\n", {"整理": "registration_number", "なまえ": "title", "棚": "ignore"})[0] == [
        ListedCopy("1", title="本")
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,9.78479E+12,", "a spreadsheet has spoilt the ISBN"),
        ("2,9784790000000,", "a spreadsheet has spoilt the ISBN"),
        ("1.23457E+11,,本", "a spreadsheet has spoilt the number"),
        ("2,12345,", "'12345' is not an ISBN"),
        ("01,,別の本", "is also at line 2"),
        ("2,,本, 話", "more cells than the header"),
        ("2,,\x07", "control character"),
    ],
)
def test_bad_row_is_quarantined_and_costs_no_other(row, cause):
    first, bad, last = read(f"登録番号,ISBN,書名\n1,,本\n{row}\n3,,本\n")[0]
    assert (first.registration_number, cause in bad, last.registration_number) == ("1", True, "3")


def test_what_cannot_be_used_of_a_row_is_said():
    copies, _, warnings = read(
        '登録番号,ISBN,書名,受入日\n1,9.78479E+12,"本,4/1/26\n登録番号,ISBN,書名,受入日\n2,なし,冊,\n'
    )
    assert [each.title for each in copies] == ['"本', "冊"]
    assert [each.rpartition(". ")[2] for each in warnings] == [
        "It was loaded without an ISBN",
        "It was loaded without a date",
    ]


@settings(max_examples=150)
@given(
    st.sampled_from([LIST.encode("cp932"), LIST.encode("utf-16"), workbook(a=[["ISBN"], [9784794970756]])]), st.data()
)
def test_damage_anywhere_is_an_outcome_or_a_clear_error(content, data):
    at = data.draw(st.integers(0, len(content)))
    damaged = content[:at] + data.draw(st.binary(max_size=4)) + content[at + data.draw(st.integers(0, 4)) :]
    try:
        outcomes = read(damaged)[0]
    except FormatError as error:
        outcomes = [str(error)]
    assert all(outcomes)
