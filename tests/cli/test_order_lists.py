"""search --batch reads an order list as Excel or Notepad saves it."""

import io
import json
import select
import subprocess

import openpyxl
import pytest

from mokuroku.formats.order_list import read_orders
from mokuroku.formats.spreadsheet_numbers import is_spoilt
from tests.support.records import whole

ISBN = "9784794970756"


def orders(text):
    return list(read_orders([text.encode()]))


def batch(site, data, *flags):
    run = site.run("search", "--batch", "--json", *flags, stdin=data if isinstance(data, bytes) else data.encode())
    return run, [json.loads(line) for line in run.out.splitlines()]


@pytest.fixture(scope="module")
def library(new_module_site):
    site = new_module_site()
    site.ingest(whole("1", "羅生門", "251F 芥川竜之介", "010A 4-7949-7075-7") + whole("2", "こころ", "251F 夏目漱石"))
    return site


@pytest.mark.parametrize(
    ("name", "totals", "status"),
    [("cr.txt", [1, 1], 0), ("two-columns.csv", [0, 1, 1], 0), ("spoilt.csv", [0, 1, 1], 1)],
)
def test_example_lists_find_their_books(site, corpus, cases, name, totals, status):
    site.ok("ingest", corpus / "japan-marc-233.mrc")
    run, rows = batch(site, (cases / f"typing/orders-{name}").read_bytes())
    assert ([row["total"] for row in rows], run.status) == (totals, status)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\r\n", "\n", "\r"])
@pytest.mark.parametrize("delimiter", ",\t")
@pytest.mark.parametrize("size", [1, 1000])
def test_every_way_of_saving_reads_alike(encoding, end, delimiter, size):
    rows = ["4月発注|||", "", "No.|書　名|著者名|出版社", '1|"表, 裏\n下"|甲 著|乙社', "2|1984||丙社", "3|||"]
    data = end.join(rows).replace("|", delimiter).encode(encoding)
    data = b"\xfe\xff" + data if encoding == "utf-16-be" else data
    read = read_orders(data[start : start + size] for start in range(0, len(data), size))
    assert [(order.line, order.words, order.author) for order in read] == [
        (1, "4月発注", ""), (2, "", ""), (3, "", ""), (4, "表, 裏 下", "甲"), (6, "1984", ""), (7, "", ""),
    ]  # fmt: skip


@pytest.mark.parametrize(
    "cell",
    [
        "978-4-7949-7075-6", "９７８－４－７９４９－７０７５－６", f'="{ISBN}"', f'"=""{ISBN}"""', f"'{ISBN}",
        f"{ISBN}.00", "9.784.794.970.756",
        '"9,784,794,970,756"', "9.784794970756E+12", f"ISBN{ISBN} C0000", "4-7949-7075-7", "4794970757",
    ],
)  # fmt: skip
@pytest.mark.parametrize("row", ["{}", "{},", "1,別の題,{},1200", "別の題\t{}"])
def test_isbn_is_used_in_any_column_and_any_dress(library, cell, row):
    run, [result] = batch(library, row.format(cell))
    assert (run.status, result["total"], result["query"]) == (0, 1, row.format(cell))


def test_other_numbers_of_ten_digits_are_not_isbns():
    assert [order.isbn for order in orders("本,4794970758\n本,047-9497-0757\n注文番号,書名\n4794970757,本")] == [""] * 4


def test_isbn_10_gets_its_leading_zero_back():
    assert orders("ISBN,Title\n306406152,A")[1].isbn == "0306406152"


@pytest.mark.parametrize(
    "figure", ["2", "2冊", '"¥1,200"', "１２００円", "1200円+税", "2026/4/1", "R8.4.2", "令和8年4月3日", ""]
)
def test_figures_are_left_out_of_the_words(figure):
    assert orders(f"7,こころ,夏目漱石,{figure}")[0].words == "こころ 夏目漱石"


def test_plain_lines_are_searched_as_they_stand():
    lines = ["夏目, 漱石", '"open', '"a phrase"', '"a,b" c', '"open again', "1984", "10,000時間", 'shut"', "", "A, 2"]
    assert [order.words for order in orders("\n".join(lines))] == lines


def test_stray_quote_in_a_table_swallows_no_rows():
    assert [order.words for order in orders('書名,冊数\n"甲,1\n乙,1\n"丙",1')] == ["", '"甲', "乙", "丙"]


@pytest.mark.parametrize("flags", ["", "--field title", "--field author", "--field isbn", "--match whole"])
def test_flags_do_not_hide_a_book_that_is_held(library, flags):
    _, rows = batch(library, f"ISBN,書名,著者,備考\n,こころ,夏目漱石,至急\n{ISBN},,,\n", *flags.split())
    assert [row["total"] for row in rows] == [0, 1, 1]


@pytest.mark.parametrize("value", ["9.78479E+12", "9.78E+12", "9784790000000", "9784130000000", "9784794970000.00"])
def test_spoilt_number_is_an_error_and_never_0_found(library, value):
    run, rows = batch(library, f"こころ\n{value}\n")
    assert (run.status, "error" in rows[0], value in rows[1]["error"]) == (1, False, True)
    assert f"line 2: a spreadsheet has spoilt the number {value}; format the column as text" in run.err
    assert library.run("search", "--batch", stdin=value.encode()).out == f"{value}\terror\t\t\n"


@pytest.mark.parametrize("value", [ISBN, "9784003100004", "1E5", "2000000", "こころ"])
def test_sound_values_are_not_called_spoilt(value):
    assert not is_spoilt(value)


def test_row_with_a_spoilt_number_is_searched_by_its_title(library):
    run = library.run("search", "--batch", stdin="9.78479E+12,こころ,1\n9.78479E+12,ない本,1\n".encode())
    assert [line.split("\t")[1] for line in run.out.splitlines()] == ["1", "error"]
    assert (run.status, "Searched by title instead: こころ" in run.err) == (1, True)


@pytest.mark.parametrize("value", ["9.78479E+12", "9784790000000"])
def test_spoilt_number_is_seen_among_the_words_of_a_plain_line(value):
    [order] = orders(f"{value} こころ")
    assert (order.isbn, order.spoilt, order.words) == ("", value, "こころ")


def test_excels_delimiter_line_asks_for_nothing():
    assert [order.words for order in orders("sep=;\n書名;冊数\nこころ;1")] == ["", "", "こころ"]


def test_unreadable_row_is_an_error(library):
    run, [row] = batch(library, b"\x85\x40\x85")
    assert (run.status, "unreadable" in row["error"]) == (1, True)


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("cp932", "\r"), ("utf-16-le", "\r\n")])
def test_each_row_is_answered_before_the_next_arrives(library, encoding, end):
    with library.spawn("search", "--batch", "--json", stdin=subprocess.PIPE) as process:
        for line in [ISBN, '"こころ', "羅生門,1"]:
            process.stdin.buffer.write(f"{line}{end}".encode(encoding))
            process.stdin.flush()
            assert select.select([process.stdout], [], [], 30)[0]
            assert json.loads(process.stdout.readline())["total"] == 1


def test_quote_that_never_closes_is_an_error_of_its_row(library):
    run, rows = batch(library, '書名,冊数\n"ない本,1\nこころ,1\n')
    assert (run.status, "line 2: a quote" in run.err, rows[2]["total"]) == (1, True, 1)


def test_cell_of_many_lines_is_one_order():
    blurb = "あらすじ, 続き\n" * 50
    assert [order.words for order in orders(f'書名,備考\nこころ,"{blurb}"\n羅生門,\n')] == ["", "こころ", "羅生門"]


def test_cut_byte_does_not_make_a_row_shift_jis():
    read = read_orders(["Le maître du café, été\n".encode() + b"caf\xc3\n"])
    assert [order.words for order in read] == ["Le maître du café, été", "caf\ufffd"]


@pytest.mark.parametrize("heading", ["書名", "商品名", "品名", "Book Title"])
def test_title_may_stand_beside_unknown_headings(heading):
    assert [order.words for order in orders(f"{heading},希望した人\nこころ,山田")] == ["", "こころ"]


def test_workbook_is_an_order_list(library):
    book = openpyxl.Workbook()
    for row in [["ISBN", "書名", "価格"], [int(ISBN), "#N/A"], [None, "こころ", "#REF!"], [None, "#N/A", 500]]:
        book.active.append(row)
    book.create_sheet("追加").append(["羅生門"])
    book.save(saved := io.BytesIO())
    run, rows = batch(library, saved.getvalue())
    assert [row["total"] for row in rows] == [0, 1, 1, 0, 1]
    assert [("error" in row) for row in rows] == [False, False, False, True, False]
    assert "sheet Sheet row 4: column 2 shows the error #N/A" in run.err


def test_old_workbook_is_refused_with_advice(library):
    run, rows = batch(library, b"\xd0\xcf\x11\xe0\xa1\xb1")
    assert (run.status, rows, "save it as .xlsx" in run.err) == (1, [], True)


@pytest.mark.parametrize("cell", ["4794970756", f"[{ISBN}]", f"{ISBN} / 9784999900015"])
def test_isbn_column_is_read_as_in_a_list_of_copies(cell):
    assert orders(f"ISBN,書名\n{cell},本")[1].isbn == ISBN
