"""Tests DC-NDL's mapping, on model-written records for each rule and on NDL's own from the corpus."""

import re
from html import unescape

import pytest

from mokuroku.documents.dcndl.bibliographic import document
from mokuroku.documents.dcndl.names import name_parts
from mokuroku.updates.current import CurrentRecord, Part
from tests.support.dcndl import described, harvested, plain, rdf, read

JPRO = "R100000137-I9784999999811"


def mapped(text):
    (change,) = read(text)
    return document(CurrentRecord(change.owner, {"": Part(change.kind, change.rank, [change.content])}, []))


@pytest.mark.parametrize(
    ("title", "reading", "expected"),
    [
        ("猫 : 入門 = Cats", "ネコ : ニュウモン", "proper 猫 ネコ|subtitle 入門 ニュウモン|parallel Cats "),
        ("Go : 入門", "ゴー", "proper Go ゴー|subtitle 入門 "),
        ("富士 写真集", "フジ : シャシンシュウ", "proper 富士 フジ|subtitle 写真集 シャシンシュウ"),
        ("雪 / 甲 著. 月 / 乙 著.", "", "proper 雪 |work 月 "),
    ],
)
def test_title_is_divided_with_its_reading(title, reading, expected):
    record = mapped(rdf(title, reading=reading))
    assert "|".join(f"{title.kind} {title.text} {title.reading}" for title in record.titles) == expected


def test_volume_and_other_titles_are_each_listed_once():
    record = mapped(
        rdf(
            "歩き方",
            plain("dcterms:title", "歩き方 = Walks. A02"),
            described("dcndl:volume", "A02", "2"),
            described("dcndl:volumeTitle", "英国", "エイコク"),
            described("dcndl:alternative", "Walks"),
            described("dcndl:alternative", "Wandern"),
            plain("dcterms:description", "原タイトル: Wandern"),
        )
    )
    assert record.full_title == "歩き方 A02 英国"
    assert [title.kind for title in record.titles] == ["proper", "volume", "volume_title", "parallel", "original"]


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        ("村上, 春樹, 1949-", ("村上, 春樹", "1949-", "")),
        ("紫式部, 平安中期", ("紫式部", "平安中期", "")),
        ("鴨, 長明, 1153?-1216", ("鴨, 長明", "1153?-1216", "")),
        ("世阿弥, -1443", ("世阿弥", "-1443", "")),
        ("Plato, 427-347 B.C", ("Plato", "427-347 B.C", "")),
        ("鈴木, 一郎, pub. 2003", ("鈴木, 一郎", "pub. 2003", "")),
        ("林家, 正蔵, 8世, 1895-1982", ("林家, 正蔵", "1895-1982", "8世")),
        ("Rowling, J. K.", ("Rowling, J. K.", "", "")),
        ("日本, 2000年委員会", ("日本, 2000年委員会", "", "")),
    ],
)
def test_dates_are_taken_out_of_a_name(heading, parts):
    assert name_parts(heading) == parts


@pytest.mark.parametrize("headings", [[], [described("dcterms:creator", "山田 晋作")]])
@pytest.mark.parametrize("role", ["", "著者", "著・文・その他", "監修"])
def test_another_providers_given_name_is_not_a_role(headings, role):
    (creator,) = mapped(rdf("本", *headings, plain("dc:creator", f"山田 晋作 {role}"), item=JPRO)).creators
    assert (creator.text, creator.role) == ("山田 晋作", role)


def test_series_and_subseries_keep_their_numbers():
    record = mapped(
        rdf("本", described("dcndl:seriesTitle", "叢書 = Library ; no. 3. 別集 ; 1", "ソウショ ; 3. ベッシュウ"))
    )
    assert [(series.text, series.number) for series in record.series] == [
        ("叢書", "no. 3"),
        ("Library", "no. 3"),
        ("別集", "1"),
    ]
    assert [series.reading for series in record.series] == ["ソウショ", "", "ベッシュウ"]


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("村上, 春樹, 1949---書誌", ("村上, 春樹--書誌", "person", "1949-")),
        ("日本--歴史", ("日本--歴史", "place", "")),
        ("府中市 (東京都)", ("府中市 (東京都)", "place", "")),
        ("日本銀行", ("日本銀行", "body", "")),
        ("源氏物語", ("源氏物語", "name", "")),
    ],
)
def test_form_of_a_name_says_what_kind_of_subject_it_is(heading, expected):
    (subject,) = mapped(rdf("本", described("dcterms:subject", heading, authority="ndlna/5"))).subjects
    assert (subject.text, subject.kind, subject.qualifier, subject.authority_id) == (*expected, "jpmarc-auth:5")


@pytest.mark.parametrize(
    ("text", "coded", "expected"),
    [("平成22.2", "2010", (2010, 2)), ("1380 [2001]", "2001", (2001, None)), ("[19--]-2021", "2021", (None, None))],
)
def test_coded_date_gives_the_year(text, coded, expected):
    record = mapped(rdf("本", plain("dcterms:date", text), plain("dcterms:issued", coded)))
    assert (record.year, record.month) == expected


def test_isbn_of_a_set_is_not_the_books_own():
    numbers = [("4-12-201795-5", "ISBN"), ("9784999999811", "SetISBN"), ("9784999999810", "ErrorISBN")]
    record = mapped(rdf("本", *(plain("dcterms:identifier", *number) for number in numbers)))
    assert (record.isbn, [identifier.kind for identifier in record.identifiers]) == (
        ["9784122017955"],
        ["set_isbn", "misprinted_isbn"],
    )


def test_publishers_announcement_is_forthcoming_until_it_is_stamped_after_its_date():
    record = rdf("本", plain("dcterms:issued", "2026-03-10"), item=JPRO)
    files = [record, harvested(record, "2026-03-09T23:00:00Z"), harvested(record, "2026-03-10T01:00:00Z")]
    assert [mapped(file).status for file in files] == ["forthcoming", "forthcoming", "published"]


def test_every_real_record_is_found_by_what_its_source_says(site, corpus):
    paths = [*sorted(corpus.glob("ndl/dcndl-2021/*")), *sorted(corpus.glob("ndl/sru/*"))]
    assert site.ok("ingest", *paths).err == ""
    assert site.status()["records"] == {"jpmarc": 24, "dcndl": 1}
    places = [
        ("title", r"<dc:title>.*?<rdf:value>([^<]+?)(?: [/=] |<)"),
        ("title", r"<dc:title>(?:(?!</dc:title>).)*<dcndl:transcription>([^<]+)"),
        ("author", r"<dcterms:creator>.*?<foaf:name>([^<]+?)(?:, [0-9]|<)"),
        ("isbn", r'terms/ISBN">([^<]+)'),
    ]
    for path in paths:
        source, record = unescape(path.read_text("utf-8")), mapped(path.read_bytes())
        queries = [(field, match[1]) for field, pattern in places if (match := re.search(pattern, source, re.DOTALL))]
        assert queries
        for field, query in queries:
            assert record.id in site.find(query, field), (path.name, query)
        for form in [*record.headings(), *record.contents]:
            assert re.fullmatch(r"[^ /:;=,.](?:.*[^ /:;=,.])?", form.text), form
            assert [form.text.count(bracket) for bracket in "[(「"] == [
                form.text.count(bracket) for bracket in "])」"
            ], form
