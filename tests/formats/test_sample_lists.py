"""Tests the model-written lists in tests/cases/lists, which imitate faults of real ones, and their brief records."""

import json
from pathlib import Path

import pytest

from mokuroku.documents.author_cells import parse_author_cell
from mokuroku.documents.brief_records import brief_id, brief_record
from mokuroku.errors import FormatError
from tests.formats.test_copy_lists import read

LISTS = Path(__file__).parents[1] / "cases" / "lists"
HARBOUR, MOUNTAIN = "9784999900015", "9784999900022"


def outcomes(name):
    """Return the copy in each row of a list, or why the row was quarantined."""
    return read((LISTS / name).read_bytes())[0]


def books(name):
    return [brief_record(brief_id(copy), [copy]) for copy in outcomes(name)]


def people(creators):
    return [" ".join(filter(None, [person.text, person.dates, person.role])) for person in creators]


@pytest.mark.parametrize("name", ["long-cell.csv", "long-cell-title-first.csv", "isbn-without-978.csv"])
def test_two_books_each_have_their_isbn(name):
    assert [book.isbn for book in books(name)] == [[HARBOUR], [MOUNTAIN]]


@pytest.mark.parametrize(
    ("name", "titles"), [("cr-in-cell.csv", ["港の灯", "山の道"]), ("cr-in-cell.xlsx", ["港の灯"])]
)
def test_line_end_in_a_cell_is_not_in_the_title(name, titles):
    assert [book.title for book in books(name)] == titles


def test_space_may_stand_before_a_quote():
    (book,) = books("spaced.csv")
    assert (book.title, people(book.creators)) == ("Sea, walls", ["Sample, Ann"])


def test_one_cut_byte_costs_only_its_row():
    damaged, sound = outcomes("utf8-one-cut-byte.tsv")
    assert ("is not UTF-8" in damaged, sound.title) == (True, "Récit d'été")


def test_error_cell_is_reported_and_is_no_title():
    rows = outcomes("error-cells.xlsx")
    assert any("#N/A" in row for row in rows if isinstance(row, str))
    assert not any(row.title.startswith("#") for row in rows if not isinstance(row, str))


def test_numbers_are_as_excel_shows_them():
    copies = outcomes("number-formats.xlsx")
    assert [copy.registration_number for copy in copies] == ["A00123", "B00123", "000-045", "000-046"]
    assert "007.10" in [copy.call_number for copy in copies]


def test_japanese_date_format_gives_a_date():
    copies, _, warnings = read((LISTS / "japanese-dates.xlsx").read_bytes())
    assert ("43922" in repr(copies), warnings) == (False, [])


def test_formula_that_was_not_calculated_loads_no_copy():
    assert {"Excel" in cause for cause in outcomes("formulas-not-calculated.xlsx")} == {True}


@pytest.mark.parametrize(("name", "advice"), [("strict.xlsx", "save"), ("row-two-billion.xlsx", "row")])
def test_unusual_workbook_loads_or_is_refused_with_its_cause(name, advice):
    try:
        is_right = all(copy.title for copy in outcomes(name))
    except FormatError as error:
        is_right = advice in str(error)
    assert is_right


@pytest.mark.parametrize(
    ("name", "isbn", "authors", "year", "number", "location"),
    [
        ("unread-columns.csv", HARBOUR, ["見本太郎"], 2019, "", "二階"),
        ("enju.tsv", HARBOUR, ["見本太郎", "試験花子"], None, "8801", "first"),
        ("goodreads.csv", HARBOUR, ["Ann Sample"], 2001, "", ""),
        ("koha-items.csv", HARBOUR, ["Sample, Ann"], None, "3001", "GEN"),
    ],
)
def test_headings_of_other_programs_are_known(name, isbn, authors, year, number, location):
    book, copy = books(name)[0], outcomes(name)[0]
    assert (book.isbn, people(book.creators), book.year) == ([isbn], authors, year)
    assert (copy.registration_number, copy.location) == (number, location)


def test_librarything_isbn_is_read_from_its_brackets_unless_its_check_digit_is_wrong():
    _, _, (warning,) = read((LISTS / "librarything.tsv").read_bytes())
    described = [(book.isbn, people(book.creators), book.year) for book in books("librarything.tsv")]
    assert described == [([], ["Sample, Ann"], 2001), (["9780306406157"], ["Sample, Ann"], 2001)]
    assert "[4999900013] has a wrong check digit" in warning


def test_subtitle_series_edition_and_reading_reach_the_brief_record():
    (book,) = books("unread-columns.csv")
    described = (book.titles[1].text, book.series[0].text, book.edition, book.creators[0].reading)
    assert described == ("灯台守の一年", "見本文庫", "第2版", "ミホン タロウ")


def test_isbns_are_read_without_a_header():
    (copy,), _, (warning,) = read((LISTS / "no-header.csv").read_bytes())
    assert (copy.isbn, copy.other_isbns, "no header row" in warning) == (HARBOUR, [], True)


def test_either_isbn_finds_the_book(site):
    site.ok("ingest", LISTS / "enju-two-isbns.tsv")
    assert ["港の灯" in site.ok("search", isbn).stdout.decode() for isbn in (HARBOUR, MOUNTAIN)] == [True, True]


def test_names_are_split_between_people_only():
    assert [people(book.creators) for book in books("names.csv")] == [
        ["見本, 太郎"],
        ["試験, 花子 1950-"],
        ["Sample, Ann"],
        ["見本太郎", "試験花子"],
        ["見本太郎", "試験花子"],
        ["見本 太郎 著", "試験 花子 翻訳"],
    ]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("森鴎外,太宰治", ["森鴎外", "太宰治"]),
        ("長谷川,町子", ["長谷川, 町子"]),
        ("村上 春樹", ["村上 春樹"]),
        ("夏目∥漱石", ["夏目 漱石"]),
        ("東京大学 文学部", ["東京大学 文学部"]),
        ("山田太郎／作 鈴木花子／訳", ["山田太郎 作", "鈴木花子 訳"]),
        ("見本, 太郎, 1982-//試験, 花子", ["見本, 太郎 1982-", "試験, 花子"]),
        ("Ann Lee, Bob Smith & Cy Young", ["Ann Lee", "Bob Smith", "Cy Young"]),
        ("Le Guin, Ursula K.", ["Le Guin, Ursula K."]),
        ("見本太郎||author//Ann Lee||illustrator", ["見本太郎 author", "Ann Lee illustrator"]),
        ("佐々木 小次郎", ["佐々木 小次郎"]),
        ("見本太郎 見本シリーズ編集部", ["見本太郎", "見本シリーズ編集部"]),
        ("Unknown", []),
    ],
)
def test_author_cell_names_these_people(cell, expected):
    assert people(parse_author_cell(cell)[1]) == expected


def test_cell_may_name_several_publishers():
    book = brief_record("brief:1", read("書名,出版者\n本,例示社//見本書房 ; 試験堂\n")[0])
    assert [publisher.text for publisher in book.publishers] == ["例示社", "見本書房", "試験堂"]


def test_books_that_differ_in_year_or_edition_are_different():
    assert len({book.id for book in books("editions.csv")}) == 4


def test_load_and_dry_run_say_what_each_column_was_read_as(site):
    path = site.file("登録番号,なまえ,コード,\n1,本,9784999900015,\n".encode(), name="list.csv")
    output = site.ok("ingest", "--dry-run", path).stdout.decode()
    assert "list.csv: read 登録番号 as registration_number, コード as isbn\nlist.csv: did not read なまえ\n" in output
    (delivery,) = json.loads(site.ok("ingest", "--json", path).stdout)["deliveries"]
    read_as = {column["heading"]: column["read_as"] for column in delivery["columns"]}
    assert read_as == {"登録番号": "registration_number", "なまえ": None, "コード": "isbn"}
