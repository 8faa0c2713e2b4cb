from itertools import islice, repeat
from xml.etree import ElementTree

import msgspec
import pytest
import rispy

from mokuroku.documents.model import Creator, Document, Fact, Heading, Publisher, Series, Subject
from mokuroku.errors import QueryError
from mokuroku.exports import dublin_core
from mokuroku.exports.ris import TYPES
from mokuroku.exports.writers import WRITERS, find_writer


def written(name, *books):
    return b"".join(find_writer(name).write(books)).decode()


@pytest.fixture
def full(book):
    return book(
        titles=[Heading("川辺の四季", kind="proper"), Heading("写真集", kind="subtitle")],
        volume="上",
        creators=[
            Creator("青木／一朗", current="青木／一郎", role="編著"),
            Creator("井上, 花子", role="訳"),
            Creator("見本の会", role="編"),
            Creator("叢書, 太郎", kind="series"),
        ],
        publishers=[Publisher("見本書房", kind="publisher", place="東京"), Publisher("取次社", kind="distributor")],
        series=[Series("見本文庫", number="12")],
        subjects=[Subject("河川")],
        isbn=["9784999999811"],
        year=2026,
        month=4,
    )


@pytest.mark.parametrize("name", WRITERS)
def test_a_format_streams(book, name):
    assert "川辺の四季".encode() in list(islice(find_writer(name).write(repeat(book())), 3))[-1]


def test_unknown_format_is_answered_with_the_known():
    with pytest.raises(QueryError, match=r"'xlsx'.*jsonl, csv, marcxml, ris"):
        find_writer("xlsx")


def test_json_lines_hold_the_whole_document(full):
    assert msgspec.json.Decoder(Document).decode_lines(written("jsonl", full, full)) == [full, full]


def test_rispy_reads_a_reference(full):
    assert rispy.loads(written("ris", full)) == [
        {
            "type_of_reference": "BOOK",
            "id": "trc:26000001",
            "title": "川辺の四季 : 写真集",
            "authors": ["青木, 一郎"],
            "subsidiary_authors": ["井上, 花子"],
            "tertiary_authors": ["見本の会"],
            "secondary_title": "見本文庫",
            "note": "12",
            "volume": "上",
            "year": "2026",
            "date": "2026/04//",
            "publisher": "見本書房",
            "place_published": "東京",
            "issn": "9784999999811",
            "keywords": ["河川"],
        }
    ]


def test_publisher_or_former_owner_is_not_an_author(book):
    roles = ["出版者", "旧蔵", "印刷・発行", "former owner", "pbl", "編集・発行", "絵", ""]
    names = book(creators=[Creator(f"名{number}", role=role) for number, role in enumerate(roles)])
    [reference] = rispy.loads(written("ris", names))
    assert (reference["authors"], reference["tertiary_authors"]) == (["名6", "名7"], ["名5"])


def test_each_material_has_a_type_that_ris_defines(book):
    materials = ["serial", "map", "score", "object", *TYPES]
    types = [
        reference["type_of_reference"]
        for reference in rispy.loads(written("ris", *(book(material=m) for m in materials)))
    ]
    assert types[:4] == ["JFULL", "MAP", "MUSIC", "GEN"]
    assert set(types) <= set(rispy.TYPE_OF_REFERENCE_MAPPING)


@pytest.mark.parametrize("end", ["\n", "\r", "\r\n", "\x0b", "\x0c", "\x1e", "\x85", "\u2028", "\u2029"])
def test_text_cannot_start_a_ris_line(book, end):
    text = f"猫{end}ER  - {end}TY  - JOUR"
    ris = written("ris", book(text, summary=text, notes=[Fact("general", text)], creators=[Creator(text)]))
    assert [line[:2] for line in ris.splitlines()] == ["TY", "ID", "TI", "AU", "AB", "N1", "ER", ""]
    assert [reference["title"] for reference in rispy.loads(ris)] == ["猫 ER  -  TY  - JOUR"]


def test_dublin_core(full):
    full.summary = "<b>川\x0b&\uffff"
    parsed = [ElementTree.fromstring(ElementTree.tostring(element)) for element in dublin_core.elements(full)]
    assert [(element.tag.removeprefix(f"{{{dublin_core.NAMESPACE}}}"), element.text) for element in parsed] == [
        ("title", "川辺の四季 上 : 写真集"),
        ("creator", "青木／一郎"),
        ("creator", "井上, 花子"),
        ("creator", "見本の会"),
        ("subject", "河川"),
        ("description", "<b>川 &\ufffd"),
        ("publisher", "見本書房"),
        ("date", "2026-04"),
        ("type", "Text"),
        ("identifier", "trc:26000001"),
        ("identifier", "urn:isbn:9784999999811"),
        ("relation", "見本文庫 12"),
    ]
