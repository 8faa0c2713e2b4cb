"""Tests the reader of lists of copies, as spreadsheets save them."""

import io
from datetime import date

import msgspec
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mokuroku.errors import FormatError
from mokuroku.formats import readers
from mokuroku.formats.change import Damage, Notices
from mokuroku.formats.copy_list.copy import ListedCopy, decode
from tests.support.seeded import rounds

LIST = "蔵書一覧,,,\r\n,,,\r\n登録番号,ＩＳＢＮ,書　名,配架場所\r\n"
LIST += '０００１２３,4-7949-7075-7,"本, ""話""\n続",書庫\r\n,,,\r\n合計,1,,\r\n'
COPY = ListedCopy("000123", isbn="4794970757", title='本, "話" 続', location="書庫")


def values(change):
    """Return what a row says, without its list's columns and its cells as they were written."""
    return msgspec.structs.replace(decode(change.content), columns=[], cells={})


def read(content, names=None):
    content, notices = content.encode() if isinstance(content, str) else content, Notices()
    layout = readers.detect(lambda: io.BytesIO(content), None, None, names or {})
    outcomes = list(layout.read(io.BytesIO(content), notices)) if layout else []
    return (
        [outcome.cause if isinstance(outcome, Damage) else values(outcome) for outcome in outcomes],
        outcomes,
        notices.warnings,
    )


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
    assert [(change.owner, change.action) for change in changes] == [
        ("list-copy:123", "whole"),
        ("list-copy:124", "delete"),
    ]
    assert warnings == ["sheet メモ: it has no header. It was passed over"]


def test_bare_isbns_need_no_header_and_each_is_a_copy():
    _, changes, _ = read("9784794970756\n4794970757\n")
    assert len({change.owner for change in changes}) == 2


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
        ('2,,"本', "quote"),
    ],
)
def test_bad_row_is_quarantined_and_costs_no_other(row, cause):
    first, bad, last = read(f"登録番号,ISBN,書名\n1,,本\n{row}\n3,,本\n")[0]
    assert (first.registration_number, cause in bad, last.registration_number) == ("1", True, "3")


def test_what_cannot_be_used_of_a_row_is_said():
    copies, _, warnings = read(
        "登録番号,ISBN,書名,受入日\n1,9.78479E+12,本,4/1/26\n登録番号,ISBN,書名,受入日\n2,なし,冊,\n"
    )
    assert [copy.title for copy in copies] == ["本", "冊"]
    assert [warning.rpartition(". ")[2] for warning in warnings] == [
        "It was loaded without an ISBN",
        "It was loaded without a date",
    ]


@pytest.mark.parametrize(("title", "is_doubted"), [("坊っちゃん", True), ("こころ　改版", False), ("", False)])
def test_isbn_under_a_second_title_is_doubted(title, is_doubted):
    copies, _, warnings = read(f"登録番号,ISBN,書名\n1,9784794970756,こころ\n2,978-4-7949-7075-6,{title}\n")
    said = "line 3: its ISBN is also at line 2, under the title 'こころ'. It was loaded as a copy of that book"
    assert (len(copies), warnings) == (2, [said] * is_doubted)


@settings(max_examples=rounds(150))
@given(
    st.sampled_from([LIST.encode("cp932"), LIST.encode("utf-16"), workbook(a=[["ISBN"], [9784794970756]])]), st.data()
)
def test_damage_anywhere_is_an_outcome_or_a_clear_error(content, data):
    offset = data.draw(st.integers(0, len(content)))
    damaged = content[:offset] + data.draw(st.binary(max_size=4)) + content[offset + data.draw(st.integers(0, 4)) :]
    try:
        outcomes = read(damaged)[0]
    except FormatError as error:
        outcomes = [str(error)]
    assert all(outcomes)


def withdrawn(content):
    """Which rows withdraw their copies, and whether there is a warning."""
    _, changes, warnings = read(content)
    return [change.action == "delete" for change in changes], bool(warnings)


@pytest.mark.parametrize(
    ("heading", "cells", "withdraws", "warns"),
    [
        ("除籍", "2026/4/1|R8.4.1|46113|○|済|1|TRUE|はい|除籍済|汚損廃棄", True, False),
        ("除籍", "在籍|しない|✕|×|N|□|0|0000-00-00|00:00:00|　/　/　|年 月 日|1899-12-30|9999/12/31", False, False),
        ("除籍", "予定|?|△|4/1/26|2026/2/30|要確認|除籍候補", False, True),
        ("状態", "除籍|除籍済み|廃棄(汚損)|Withdrawn|除籍 2026/4/1", True, False),
        ("状態", "貸出中|除籍取消|未除籍|not withdrawn", False, False),
        ("状態", "除籍対象|廃棄検討中|除籍(予定)|to be withdrawn", False, True),
        ("除籍日(予定)", "2026/4/1", False, False),
    ],
)
def test_only_a_date_or_a_clear_yes_withdraws(heading, cells, withdraws, warns):
    for cell in cells.split("|"):
        assert withdrawn(f"登録番号,書名,{heading}\n1,本,{cell}\n") == ([withdraws], warns), cell


def test_every_column_has_its_say_on_a_withdrawal():
    content = "登録番号,書名,除籍,除籍日,状態\n1,本,□,2026/4/1,\n2,本,,2026/4/1,除籍取消\n"
    assert withdrawn(content) == ([True, False], True)


@pytest.mark.parametrize(
    ("name", "withdraws", "warns"),
    [
        ("令和7年度 廃棄図書一覧", True, False),
        ("除籍済(2025)", True, False),
        ("蔵書一覧(除籍済を除く)", False, False),
        ("除籍候補", False, True),
    ],
)
def test_only_a_sheet_plainly_named_withdraws(name, withdraws, warns):
    assert withdrawn(workbook(**{name: [["登録番号", "書名"], [1, "本"]]})) == ([withdraws], warns)


def test_sheet_of_candidates_yields_to_the_list_itself():
    header = ["登録番号", "書名", "配架場所"]
    copies = read(workbook(除籍候補=[header, [1, "本"], [2, "冊"]], 蔵書=[header, [1, "本", "一般"]]))[0]
    assert [(copy.title, copy.location) for copy in copies] == [("本", "一般"), ("冊", "")]


@pytest.mark.parametrize("isbn", ["9784794970757", "4-7949-7075-1", "1234567890"])
def test_isbn_with_a_wrong_check_digit_is_not_used(isbn):
    (titled, bare), _, (warning,) = read(f"登録番号,ISBN,書名\n1,{isbn},本\n2,{isbn},\n")
    assert titled == ListedCopy("1", title="本")
    assert ("wrong check digit" in warning, "wrong check digit" in bare) == (True, True)


@pytest.mark.parametrize("cell", ["4-10-101001-3 C0193", "ISBN4-10-101001-3 C0193 ￥400E", "4101010013C0193"])
def test_isbn_may_be_followed_by_the_rest_of_the_cover(cell):
    assert read(f"登録番号,ISBN\n1,{cell}\n")[::2] == ([ListedCopy("1", isbn="4101010013")], [])


def test_location_mark_heads_the_label_if_another_column_has_the_location():
    (copy,), _, warnings = read("書名,別置記号,分類番号,図書記号,配架場所\n本,R,031,ア,参考\n")
    assert (copy.call_number, copy.location, warnings) == ("R 031 ア", "参考", [])
    assert read("書名,別置,請求記号,場所\n本,R,R031,参考\n")[0][0].call_number == "R031"
    assert read("書名,別置記号\n本,R\n")[0] == [ListedCopy(title="本", location="R")]


def test_of_two_columns_for_one_thing_it_is_said_which_was_taken():
    content = "管理番号,バーコード,書名\n1,000500,本\n"
    (copy,), _, (warning,) = read(content)
    assert copy.registration_number == "000500"
    assert "'バーコード' was taken as registration_number, and '管理番号' was not read" in warning
    assert read(content, {"管理番号": "registration_number"})[::2] == ([ListedCopy("1", title="本")], [])


def test_class_gets_back_its_zeros_and_a_merged_cell_reaches_each_of_its_rows():
    book = openpyxl.Workbook()
    for row in [["書名", "分類", "配架場所"], ["一", 7, "一般"], ["二", 31], [], ["三", 10], ["四", 913.6]]:
        book.active.append(row)
    book.active.merge_cells("C2:C5")
    book.save(saved := io.BytesIO())
    copies, _, (warning,) = read(saved.getvalue())
    assert [f"{copy.ndc}{copy.location}" for copy in copies] == ["007一般", "031一般", "010一般", "913.6"]
    assert "the class 7 is taken for 007" in warning


def test_ditto_is_the_cell_above():
    copies, changes, _ = read("登録番号,書名,著者\n9,〃,\n1,三国志,横山\n2,〃,〃\n3,同上,同上\n3,〃,\n")
    assert "no readable row is there" in copies[0]
    assert [(copy.title, copy.author) for copy in copies[1:4]] == [("三国志", "横山")] * 3
    assert read(changes[4].raw)[0] == [ListedCopy("3", title="三国志")]


@pytest.mark.parametrize(
    "row", [",令和8年4月1日現在,", "合計,2,冊", ",計 2冊,", ",作成日：2026/4/1,", "以上,,", ",タイトル,著者"]
)
def test_footer_or_second_line_of_the_header_is_no_book(row):
    copies = [ListedCopy("1", title="合計"), ListedCopy("2", title="1984年現在")]
    assert read(f"登録番号,書名,著者\n1,合計,\n{row}\n2,1984年現在,\n")[::2] == (copies, [])


def test_titles_beside_columns_that_are_not_stored_are_a_list():
    assert read("No.,書名,備考\n1,本,寄贈\n")[0] == [ListedCopy(title="本")]


@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-16"])
def test_unknown_file_is_quoted_legibly(encoding):
    with pytest.raises(FormatError, match=r"it begins 'あ,い.*\[columns\]"):
        read("あ,い\n1,2\n".encode(encoding))
    with pytest.raises(FormatError, match="it begins 'お知らせ"):
        read("お知らせ\n".encode(encoding))


@pytest.mark.parametrize(
    ("cell", "isbns"),
    [
        ("4-9999-0001-5", ["9784999900015"]),
        ("[4999900017]", ["4999900017"]),
        ('"=""0306406152"""', ["0306406152"]),
        ('"[""9784999900015""]"', ["9784999900015"]),
        ('"0306406152, 9780306406157"', ["9780306406157"]),
        ("4999900017 (pbk.) | 0306406152 (hbk.)", ["4999900017", "0306406152"]),
        ("9784999900015//9784999900022", ["9784999900015", "9784999900022"]),
        ('"="""""', [""]),
        ("9 784 999 900 015", ["9784999900015"]),
        ("NaN", [""]),
        ("[]", [""]),
    ],
)
def test_isbns_are_found_however_they_are_written(cell, isbns):
    (copy,), _, warnings = read(f"書名,ISBN\n本,{cell}\n")
    assert ([copy.isbn, *copy.other_isbns], warnings) == (isbns, [])


@pytest.mark.parametrize("header", ["書名,コード", "書名,バーコード", "なまえ,JAN", "蔵書一覧,\n書名,"])
def test_column_of_isbns_is_recognised_whatever_its_heading(header):
    copies = read(f"{header}\n本,9784999900015\n本,9784999900015\n")[0]
    assert [(copy.registration_number, copy.isbn) for copy in copies] == [("", "9784999900015")] * 2


def test_other_numbers_and_ignored_columns_are_not_taken_for_isbns():
    assert read("登録番号,書名,備考\n4999900017,本,9784999900015 の旧版\n")[0] == [ListedCopy("4999900017", title="本")]
    assert read("書名,著者,セット\n本,,9784999900015\n", {"セット": "ignore"})[0] == [ListedCopy(title="本")]
    assert read("ISBN,セット\n9784999900022,9784999900015\n")[0] == [ListedCopy(isbn="9784999900022")]


def test_list_without_a_header_loses_no_row_in_silence():
    copies, _, (no_header, no_isbn) = read("1,古い本,\n2,本,9784999900015\n")
    assert copies == [ListedCopy(isbn="9784999900015")]
    assert ("no header row" in no_header, no_isbn.startswith("line 1: the row describes no copy")) == (True, True)


def test_translation_under_a_header_does_not_replace_it():
    content = "manifestation_identifier,original_title,item_identifier\n資料ID,タイトル,個別資料ID\n101,本,8801\n"
    assert read(content)[0] == [ListedCopy("8801", title="本")]


def test_sheet_of_moves_says_which_columns_it_has():
    _, changes, warnings = read("登録番号,配架場所,備考\n1,書庫,\n2,,\n")
    columns = ["location", "registration_number"]
    assert [msgspec.structs.replace(decode(change.content), cells={}) for change in changes] == [
        ListedCopy("1", location="書庫", columns=columns),
        ListedCopy("2", columns=columns),
    ]
    assert warnings == []


def test_state_is_kept_as_written_and_koha_marks_become_words():
    assert read("登録番号,状態\n1,修理中\n")[0] == [ListedCopy("1", status="修理中")]
    copies = read("barcode,itemlost,onloan\n1,0,\n2,0,2026-04-01\n3,1,2026-04-01\n")[0]
    assert [copy.status for copy in copies] == ["", "貸出中", "紛失"]


def test_calibre_catalogue_is_read_without_its_empty_date():
    content = "author_sort,authors,id,library_name,pubdate,series,title,title_sort\n"
    content += "x,A & B,1,x,2014-05-20T14:00:00+10:00,Walls,Sea,x\nx,,2,x,0101-01-01T09:00:00+09:00,,Sky,x\n"
    assert read(content)[0] == [
        ListedCopy(title="Sea", author="A & B", date="2014-05-20", series="Walls"),
        ListedCopy(title="Sky"),
    ]


def test_unnumbered_copies_of_two_years_are_two_copies_in_any_list():
    owners = {read(f"書名,出版年\n町の統計,{year}\n")[1][0].owner for year in (2019, 2020)}
    assert len(owners) == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("著者,出版社\n見本,例示社\n".encode(), "line 1 has 著者, 出版社, but no heading such as 書名 or ISBN"),
        ("書名,借りた人\n本,見本\n".encode(), "line 1 has only the heading 書名"),
        ("Caf\xe9s,Sample\n".encode("latin-1"), "no row at its top is a header"),
        ("Title,Author\nCaf\xe9s,Sample\n".encode("latin-1"), "--encoding cp1252"),
        (b"\xef\xbb\xbfTitle,Auth\xffor\nSea,Sample\n", "line 1, where its header would be, cannot be read: byte 0xFF"),
    ],
)
def test_refusal_names_its_real_cause(content, cause):
    with pytest.raises(FormatError, match=cause):
        read(content)
