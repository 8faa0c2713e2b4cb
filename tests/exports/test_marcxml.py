import io
import shutil
import subprocess
from xml.etree import ElementTree

import msgspec
import pymarc
import pytest

from mokuroku import sample
from mokuroku.documents.model import Creator, Document, Fact, Form, Heading, Holding, Work
from mokuroku.exports import marcxml
from mokuroku.exports.plain_text import catalogued_reading, current_form

COPY = Holding("000123401", "913.6 ア", branch="本館", location="書庫", volume="上", accessioned="2026-04-01")


def xml(*books):
    return b"".join(marcxml.write(books))


def parsed(*books):
    return pymarc.parse_xml_to_array(io.BytesIO(xml(*books)), strict=True)


def loaded(site, *paths):
    site.run("ingest", *paths)
    return msgspec.json.Decoder(Document).decode_lines(site.ok("export").stdout)


def texts_and_readings(forms):
    """Return each form's text and reading. A title that stands in for its own missing reading counts as unread."""
    return {(form.text, "" if catalogued_reading(form) == form.text else catalogued_reading(form)) for form in forms}


def essentials(book):
    return {
        "title": (book.title, book.year, book.material, book.languages),
        "titles": texts_and_readings(book.titles)
        | texts_and_readings(work for work in book.contents if catalogued_reading(work)),
        "names": [
            (creator.shown, creator.dates) for creator in book.creators if creator.kind not in ("series", "contents")
        ],
        "name readings": texts_and_readings(
            current_form(creator) for creator in book.all_creators() if catalogued_reading(creator)
        ),
        "publishers": texts_and_readings(map(current_form, book.publishers)),
        "series": texts_and_readings(map(current_form, book.series)),
        "subjects": texts_and_readings(current_form(subject) for subject in book.subjects if subject.kind != "genre"),
        "isbn": book.isbn,
        "copies": sorted(
            (copy.registration_number, copy.call_number, copy.branch, copy.location, copy.volume, copy.accessioned)
            for copy in book.holdings
        ),
    }


def assert_loads_the_same(site, books):
    again = {book.id: book for book in loaded(site, site.file(xml(*books), name="export.xml"))}
    assert len(again) == len(books)
    for book in books:
        assert essentials(again[f"marc:{book.id}"]) == essentials(book), book.id


def assert_others_read(books, folder):
    records = parsed(*books)
    for record in records:
        assert record.as_marc()[:24].decode() == str(record.leader)
        assert all(len(field.as_marc("utf-8")) <= 9999 for field in record.fields)
        assert len(record["008"].data) == (32 if record.leader[6] in "xy" else 40)
    if not shutil.which("yaz-marcdump"):
        pytest.skip("needs yaz-marcdump: see scripts/packages.sh")
    (folder / "out.xml").write_bytes(xml(*books))
    run = subprocess.run(["yaz-marcdump", "-i", "marcxml", "-o", "marc", folder / "out.xml"], capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")
    assert run.stdout == b"".join(record.as_marc() for record in records)


@pytest.fixture(scope="module")
def own_books(new_module_site, cases, tmp_path_factory):
    files = sample.write(tmp_path_factory.mktemp("sample"))
    books = loaded(new_module_site(), *files, cases / "trc", cases / "typing/books.mrc")
    assert {book.source for book in books} >= {"trc", "jpmarc", "nacsis"}
    return books


def test_record_names_its_cataloguing_source_and_ends_245_with_a_stop(book):
    bare, stated, abbreviated = parsed(book(), book(statements=["青木一郎 著"]), book(statements=["Aoki et al."]))
    assert bare["040"].subfields_as_dict() == {"a": ["mokuroku"], "c": ["mokuroku"]}
    assert bare["245"]["a"] == "川辺の四季."
    assert stated["245"].get_subfields("a", "c") == ["川辺の四季 /", "青木一郎 著."]
    assert abbreviated["245"]["c"] == "Aoki et al."


def test_sample_and_cases_load_the_same(own_books, site):
    assert_loads_the_same(site, own_books)


def test_pymarc_and_yaz_read_the_sample_and_cases(own_books, tmp_path):
    assert_others_read(own_books, tmp_path)


def test_public_records_load_the_same(corpus, new_site, tmp_path):
    files = [path for path in sorted((corpus / "marc21").iterdir()) if not path.name.startswith("LICENSE")]
    books = loaded(new_site(), corpus / "japan-marc-233.mrc", *files)
    assert len(books) > 280
    assert_others_read(books, tmp_path)
    assert_loads_the_same(new_site(), books)


def test_dcndl_records_load_the_same(corpus, new_site):
    books = loaded(new_site(), corpus / "ndl/sru")
    assert len(books) > 10
    assert_loads_the_same(new_site(), books)


def test_awkward_titles_and_one_number_from_two_sources_load_the_same(book, site):
    titles = [
        [Heading("見本娘.", "ミホン ムスメ"), Heading("A = B : C", kind="subtitle")],
        [Heading("Plan B", "プラン ビー"), Heading("次の手", kind="subtitle"), Heading("2", kind="volume")],
        [Heading("E="), Heading("式の話", "シキ ノ ハナシ", kind="subtitle"), Heading("上", "ジョウ", kind="volume")],
        [Heading("春", "ハル", ["シュン"]), Heading("夏", kind="work"), Heading("秋", "アキ", kind="work")],
    ]
    sources = ["trc", "jpmarc", "nacsis", "marc"]
    books = [book(parts[0].text, id=f"{source}:1", titles=parts) for source, parts in zip(sources, titles, strict=True)]
    books[0].holdings = [COPY, Holding("2")]
    assert_loads_the_same(site, books)


def test_generated_readings_are_not_written(book):
    guessed = Heading("四季", "シキ", ["Shiki", "ヨンキ"], generated=True)
    (record,) = parsed(book("四季", titles=[guessed], creators=[Creator("青木", "アオキ", generated=True)]))
    assert [(field["6"], field["a"]) for field in record.get_fields("880")] == [("245-01/(B", "Shiki.")]


def test_corrected_name_has_its_authoritys_reading(book):
    forms = [Form("青木, 一郎", "アオキ, イチロウ")]
    name = Creator(
        "青井, 一郎", "アオイ, イチロウ", current="青木, 一郎", other_forms=forms, authority_id="jpmarc-auth:1"
    )
    (record,) = parsed(book(creators=[name, Creator("見本市立図書館")]))
    assert [record["100"]["a"], record["100"]["0"], record["880"]["a"]] == [
        "青木, 一郎",
        "(JTNDL)1",
        "アオキ, イチロウ",
    ]
    assert record["710"]["a"] == "見本市立図書館"


def test_record_stands_alone_and_without_what_xml_forbids(book):
    element = marcxml.record_element(book("<a>&\x00\x1f猫\ufffe\ud800]]>", holdings=[COPY]))
    (record,) = pymarc.parse_xml_to_array(io.BytesIO(ElementTree.tostring(element)), strict=True)
    assert record["245"]["a"] == "<a>& 猫\ufffd\ufffd]]>."
    assert str(record["852"]).endswith("$3上$b本館$c書庫$h913.6 ア$p000123401$xaccessioned 2026-04-01")


def test_long_text_goes_on_in_further_fields(book, tmp_path):
    works = [Work(f"第{n}の短い物語", f"ダイ {n}") for n in range(499)]
    long = book("長" * 5000, summary="川が流れる。" * 1500, contents=works)
    (record,) = parsed(long)
    assert "".join(field["a"] for field in record.get_fields("520")) == long.summary
    assert [text for field in record.get_fields("505") for text in field.get_subfields("t")] == [w.text for w in works]
    assert record["245"]["a"].endswith("長…")
    links = [field["6"][:6] for field in record.get_fields("880")]
    assert len(links) == len(set(links)) == 100
    assert_others_read([long], tmp_path)


def test_overfull_record_says_so_and_keeps_every_copy(book, site, tmp_path):
    copies = [Holding(f"{n:09d}", "913.6 ア") for n in range(300)]
    full = book(notes=[Fact("general", "注" * 2900)] * 12, holdings=copies)
    records = parsed(full)
    assert records[0].get_fields("500")[-1]["a"] == "レコード長の上限のため1フィールドを省略"
    assert {record["004"].data for record in records[1:]} == {full.id}
    assert [field["p"] for record in records for field in record.get_fields("852")] == [f"{n:09d}" for n in range(300)]
    assert_others_read([full], tmp_path)
    assert_loads_the_same(site, [full])
