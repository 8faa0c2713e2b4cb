"""Tests ISO 2709 in each encoding, and records that are not MARC 21 books. The samples are model-written."""

import json

import pymarc
import pytest

from mokuroku.errors import FormatError
from mokuroku.formats.change import MAIN, Action
from mokuroku.formats.marc21 import marc8
from mokuroku.formats.marc21.record import as_iso2709
from tests.formats.reading import read, titles
from tests.support.records import marc

JAPANESE = ["cp932", "euc_jp", "iso2022_jp"]


def titled(*texts, flag=b" "):
    return b"".join(as_iso2709(b"00000nam %b2200000 a 4500\x1e0011\x1e24500\x1fa%b" % (flag, title)) for title in texts)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("marc-shift-jis.mrc", ["吾輩は猫である", "坊っちゃん", "羅生門"]),
        ("marc8-references.mrc", ["Café 髙村", "It’s here"]),
    ],
)
def test_case_reads_right(cases, name, expected):
    assert titles((cases / "records" / name).read_bytes()) == expected


@pytest.mark.parametrize("codec", JAPANESE)
@pytest.mark.parametrize("title", ["吾輩は猫である", "羅生門", "こころ", "Python入門", "図解Excelの本", "ソフト表計算"])
def test_japanese_encoding_is_told_from_one_record(codec, title):
    assert titles(titled(title.encode(codec))) == [title]
    assert titles(titled(*["Café".encode()] * 2, title.encode(codec))) == ["Café", "Café", title]


@pytest.mark.parametrize("codec", JAPANESE)
def test_file_settles_the_records_too_short_to_tell(codec):
    words = ["愛", "吾輩は猫である", "坊っちゃん", "こころ", "本"]
    assert titles(titled(*(word.encode(codec) for word in words), "山の本".encode())) == [*words, "山の本"]


def test_marc8_record_in_a_shift_jis_file_keeps_its_accents():
    assert titles(titled(*["こころ".encode("cp932")] * 2, b"Caf\xe2e")) == ["こころ", "こころ", "Café"]


@pytest.mark.parametrize("codec", JAPANESE)
def test_wave_dash_is_the_same_in_every_encoding(codec):
    assert titles(titled("あさ〜よる".encode(codec))) == ["あさ～よる"]


@pytest.mark.parametrize(
    ("data", "codec"),
    [
        ("ｺｺﾛｺ", "cp932"),
        ("ｱｲｳ", "cp932"),
        ("本", "cp932"),
        ("Café", "latin-1"),
        ("Größe", "latin-1"),
        ("It’s", "cp1252"),
    ],
)
def test_doubtful_record_names_the_flag_and_loads_with_it(data, codec):
    assert "--encoding" in titles(titled(data.encode(codec)))[0]
    assert titles(titled(data.encode(codec)), encoding=codec) == [data]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"\x1b(NwOJNA I MIR\x1b(B", "Война и мир"),
        (b"\x1b(2`a bc\x1b(B", "אב גד"),
        (b"\x1b(3GH JK\x1b(B", "اب تث"),
        (b"\x1b)N\xf7\xcf \xc9", "Во и"),
        (b"\x1b$1!0! !0!\x1b(B", "一 一"),
        (b"H\x1bb2\x1bs\x1bp2\x1bs", "H₂²"),
        (b"\x1b)!E\xe2et\xe2e", "été"),
        (b"\xb3\xbd\xe1\xbcng \xe0\xbc", "đường ở"),
        (b"\xc3\xc2 1999", "©℗ 1999"),
        (b"T\xe5oky\xe5o \xe5O\xe5o", "Tōkyō Ōō"),
        (b"&#x20BB7;&#xFA10; \xe2&#x0259;", "𠮷\ufa10 ə\u0301"),
        (b"a&#x001E;&#xD800;&#x110000;", "a&#x001E;&#xD800;&#x110000;"),
    ],
)
def test_marc8_reads_right(data, expected):
    assert titles(titled(data)) == [expected]


def test_reference_in_a_unicode_record_is_its_text():
    assert titles(titled(b"Why &#x9AD9;", flag=b"a")) == ["Why &#x9AD9;"]


def test_marc8_agrees_with_pymarc_on_real_records(corpus):
    for name in ("pymarc-marc8.dat", "pymarc-marc.dat"):
        for part in (corpus / "marc21" / name).read_bytes().replace(b"\x1f", b"\x1e").split(b"\x1e"):
            assert marc8.decode(part) == pymarc.marc8_to_unicode(part)


@pytest.mark.parametrize("codec", JAPANESE)
def test_each_real_record_alone_shows_its_encoding(corpus, codec):
    for change in read((corpus / "japan-marc-233.mrc").read_bytes()):
        data = change.content.decode().encode(codec, "ignore")
        record = as_iso2709(data)
        assert read(record) == read(record, encoding=codec)


@pytest.mark.parametrize(("codec", "unit"), [("utf-8", "utf-32-le"), ("utf-8", "utf-16-le"), ("cp932", "utf-32-le")])
def test_lengths_may_be_counted_in_characters(codec, unit):
    fields = ["0011", "24500\x1fa吾輩は猫である" + "𠮷" * (codec == "utf-8"), "500  \x1fa注記"]
    directory, start = "", 0
    for field in fields:
        length = len(field[2:].encode(unit)) // len("a".encode(unit))
        directory, start = f"{directory}{field[:3]}{length:04}{start:05}", start + length
    record = "\x1e".join(["00000nam a2200061 a 4500" + directory, *(field[3:] for field in fields), "\x1d"])
    assert read(record.encode(codec))[0].content.decode().split("\x1e")[1:] == fields
    assert "is not where the directory says" in titles(record.replace("猫で", "").encode(codec))[0]


@pytest.mark.parametrize(
    "form",
    [
        lambda data: data,
        lambda data: data[:5] + b"d" + data[6:],
        lambda data: data[:6] + b"x" + data[7:],
        lambda data: data.replace("見".encode(), b"\xc8\xc9\xca"),
        lambda data: pymarc.record_to_xml(pymarc.Record(data, force_utf8=True)),
        lambda data: json.dumps(pymarc.Record(data, force_utf8=True).as_dict()),
        lambda data: str(pymarc.Record(data, force_utf8=True)),
    ],
    ids=["ISO 2709", "deleted", "authority", "its own character set", "XML", "JSON", "mrk"],
)
def test_unimarc_is_refused_by_name(cases, form):
    with pytest.raises(FormatError, match="it is UNIMARC"):
        read(form((cases / "records/unimarc.mrc").read_bytes()))


def test_marc21_without_a_title_is_only_quarantined():
    assert titles(marc("1", "100 1 $a見本, 太郎", "210 0 $aMihon")) == ["the record has no title in 245"]


def test_holdings_record_has_an_id_of_its_own(cases):
    _, copy = read((cases / "holdings/holdings-record.mrc").read_bytes())
    assert (copy.owner, copy.part, copy.kind, copy.action) == ("marc-copy:h1001", MAIN, "marc/holdings", Action.WHOLE)


@pytest.mark.parametrize("type", "uvxy")
def test_holdings_record_needs_004_unless_it_is_deleted(type):
    live, deleted = read(marc("7", "852   $b本館", type=f"{type} ") + marc("7", type=f"{type} ", status="d"))
    assert (live.owner, live.cause) == ("marc-copy:7", "the holdings record has no 004 to name its book")
    assert (deleted.owner, deleted.kind, deleted.action) == ("marc-copy:7", "marc/holdings", Action.DELETE)
