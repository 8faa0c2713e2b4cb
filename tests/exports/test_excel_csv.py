import csv
import io
import shutil
import subprocess
from xml.etree import ElementTree

import msgspec
import pytest

from mokuroku.documents.model import Classification, Creator, Document, Fact, Heading, Holding
from mokuroku.exports import excel_csv
from mokuroku.formats.spreadsheet_numbers import restore_number

LIKE_VALUES = [
    *["1-2", "007", "1984", "１９８４", "3.11", "1/2", "1E5", "12:30", "100%", "(1)", "¥100", "1,000", "TRUE", "#N/A"],
    *["3月11日", "令和8年4月3日", "R8.4.2", "March 2011", "9 pm", "'90s", "2026-04-01"],
]
LIKE_FORMULAS = ["=1+1", "＝1+1", "+1", "-1+1", "＠SUM(1)", "@home", '="a"', '=HYPERLINK("x")']
PLAIN = ["髙村と𠮷田", "1Q84", '猫","=1+1', "猫;=1+1", "十二国記", "3月のライオン"]
TABLE, OFFICE, TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text"))


def rows(*books):
    return list(csv.DictReader(io.StringIO(b"".join(excel_csv.write(books)).decode("utf-8-sig"), newline="")))


def test_each_copy_is_a_row_with_the_isbn_of_its_volume(book):
    isbns = {"上": "9784999999811", "下": "9784999999828"}
    owned = book(
        isbn=list(isbns.values()),
        identifiers=[Fact("volume_isbn", isbn, volume) for volume, isbn in isbns.items()],
        holdings=[Holding("001", "913.6 ア", branch="本館", volume="上"), Holding("002", volume="下")],
    )
    identities = [
        [restore_number(row[name]) for name in ("登録番号", "ISBN", "巻次", "所蔵館")] for row in rows(owned, book())
    ]
    assert identities == [["001", isbns["上"], "上", "本館"], ["002", isbns["下"], "下", ""], ["", "", "", ""]]


def test_names_are_current_and_readings_a_cataloguers(book):
    guessed = book(titles=[Heading("四季", "シキ", generated=True)], creators=[Creator("青木一朗", current="青木一郎")])
    first, second = rows(guessed, book(titles=[Heading("四季", "シキ")]))
    assert (first["書名ヨミ"], first["著者"], second["書名ヨミ"]) == ("", "青木一郎", "シキ")


@pytest.mark.parametrize("before", [" ", "\t", "\r\n", "\u3000", "\x00"])
def test_space_before_a_formula_does_not_hide_it(before):
    assert excel_csv.text_cell(f"{before}=1+1") == "'=1+1"


def test_only_letters_and_digits_go_inside_a_constant():
    assert excel_csv.identifier_cell('1"&A1&"') == '\t1"&A1&"'


def shown(element):
    inner = "".join(("\t" if child.tag == f"{TEXT}tab" else shown(child)) + (child.tail or "") for child in element)
    return (element.text or "") + inner


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice: see scripts/packages.sh")
def test_libreoffice_keeps_text_as_text(book, tmp_path):
    details = {
        "isbn": ["9784999999811"],
        "classes": [Classification("ndc10", "007.10")],
        "holdings": [Holding("000123401", "007.10", accessioned="2026-04-01")],
    }
    titles = LIKE_VALUES + LIKE_FORMULAS + PLAIN
    (tmp_path / "list.csv").write_bytes(b"".join(excel_csv.write(book(title, **details) for title in titles)))
    # As Excel does it: in Japanese, guessing dates, and with no respect for quotes.
    options = "--infilter=CSV:44,34,76,1,,1041,false,true"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", options, "--convert-to", "fods", "list.csv"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    header, *lines = [
        [cell for cell in row for _ in range(int(cell.get(f"{TABLE}number-columns-repeated", 1)))]
        for row in ElementTree.parse(tmp_path / "list.fods").iter(f"{TABLE}table-row")
    ]
    assert [shown(cell[0]) for cell in header] == list(excel_csv.COLUMNS)
    for title, line in zip(titles, lines, strict=True):
        cells = {name: cell for name, cell in zip(excel_csv.COLUMNS, line, strict=True) if len(cell)}
        texts = {name: shown(cell[0]) for name, cell in cells.items()}
        assert texts["書名"] == ("\t" if title in LIKE_VALUES else "'" if title in LIKE_FORMULAS else "") + title
        assert (texts["登録番号"], texts["ISBN"], texts["NDC"]) == ("000123401", "9784999999811", "\t007.10")
        assert {name for name, cell in cells.items() if cell.get(f"{TABLE}formula")} == {"登録番号", "ISBN"}
        types = {name: cell.get(f"{OFFICE}value-type") for name, cell in cells.items()}
        assert types == dict.fromkeys(cells, "string") | {"受入日": "date"}


def test_file_loads_again_as_a_list_of_copies(book, site):
    titles = ["007", "=1+1", "'90s", "川辺の四季"]
    shelved = {"branch": "本館", "location": "1-2", "accessioned": "2026-04-01"}
    copies = [
        Holding(f"00{n}", "007.10", status=status, **shelved) for n, status in enumerate(["", "貸出中", "紛失", ""])
    ]
    books = [book(title, id=f"trc:{n}", holdings=[copies[n]]) for n, title in enumerate(titles)]
    site.ok("ingest", site.file(*excel_csv.write(books), name="list.csv"))
    again = msgspec.json.Decoder(Document).decode_lines(site.ok("export").stdout)
    assert {document.title: document.holdings for document in again} == {book.title: book.holdings for book in books}
