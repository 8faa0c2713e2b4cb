"""Tests the mapping of MARC 21 and JAPAN/MARC records to documents."""

import pytest
from msgspec import json

from mokuroku.documents.marc21.bibliographic import document
from tests.support.records import marc

# Every data field and subfield in JAPAN/MARC (M)(S) MARC21フォーマット.
FIELDS = """015a 020azc 022almyz 028ab 034abcdefg 035az 041ah 044a 045b 084a2 090a 098abde 210ab 222ab 245abnpc
    246anpb 250ab 255abc 256a 260abc 300abce 310a 362a 490axv 500a 504a 505atrg 511a 516a 518a 530a 534tcpln 538a
    546a 550a 555a 563a 580a 600abdc20 610a20 630axzyv20 650axzyv20 651axzyv20 700abdc0 710a0 720a 740a 760x 762x
    765x 767x 770x 772x 775txw 776x 780tgxw 785tgxw 787itxw 800abdc0 810a0 856u 866az
    100abdc0 110a0 264abc 830av0"""


@pytest.mark.parametrize("entry", FIELDS.split())
def test_every_subfield_reaches_the_document(entry):
    tag, codes = entry[:3], entry[3:]
    values = {code: f"978400000{ord(code):03d}0" if tag == "020" else f"zq{code}" for code in codes}
    field = tag + "  " + "".join(f"\x1f{code}{value}" for code, value in values.items())
    encoded = json.encode(document("jpmarc:1", f"00000nam a2200000 i 4500\x1e{field}".encode())).decode()
    assert [code for code, value in values.items() if value not in encoded] == []


def mapped(site, *fields, **options):
    site.ingest(marc("1", *fields, **options))
    return site.show("jpmarc:1") or site.show("marc:1") or site.show("jpmarc-auth:1")


def titles(record):
    return [
        (title["kind"], title["text"], None if title.get("generated") else title.get("reading"))
        for title in record["titles"]
    ]


def test_readings_pair_with_each_part_of_245_in_either_order(site):
    record = mapped(
        site,
        "245 00$6880-01$a調査報告書 =$bMarket report : 副題.$n2014 /$c研究所 編.",
        "880 00$6245-01/(B$aChosa hokokusho =$bMarket report : Fukudai.",
        "880 00$6245-01/$1$aチョウサ ホウコクショ =$bMarket report : フクダイ.",
    )
    assert titles(record) == [
        ("proper", "調査報告書", "チョウサ ホウコクショ"),
        ("parallel", "Market report", "Market report"),
        ("subtitle", "副題", "フクダイ"),
        ("volume", "2014", None),
    ]
    assert (record["volume_sort"], record["creators"][0]["text"], record["creators"][0]["role"]) == (
        "002014",
        "研究所",
        "編",
    )


@pytest.mark.parametrize(
    ("field", "works", "statements"),
    [
        ("$aにごりえ ;$bたけくらべ /$c樋口一葉 作.", ["にごりえ", "たけくらべ"], ["樋口一葉 作"]),
        (
            "$a信長公記 /$c太田和泉守 著. 川角太閤記 / [川角三郎右衛門 著].",
            ["信長公記", "川角太閤記"],
            ["太田和泉守 著", "[川角三郎右衛門 著]"],
        ),
        ("$a詩集 /$cT. S. エリオット 著 ; 岩崎宗治 訳.", ["詩集"], ["T. S. エリオット 著", "岩崎宗治 訳"]),
        ("$a小説 /$cＪ. ロンドン 訳.", ["小説"], ["Ｊ. ロンドン 訳"]),
        ("$aHamlet /$cShakespeare. Faust / Goethe.", ["Hamlet", "Faust"], ["Shakespeare", "Goethe"]),
        ("$aAnd then ... /$cby J. Doe.", ["And then ..."], ["by J. Doe"]),
    ],
)
def test_collections_in_one_245(site, field, works, statements):
    record = mapped(site, f"245 00{field}")
    assert ([text for _, text, _ in titles(record)], record["statements"]) == (works, statements)


def test_parallel_title_left_unread_does_not_take_the_subtitles_reading(site):
    record = mapped(
        site, "245 00$6880-01$a論集 =$bEssays : 根岸哲先生.", "880 00$6245-01/$1$aロンシュウ :$bネギシ アキラ."
    )
    assert [reading for _, _, reading in titles(record)] == ["ロンシュウ", None, "ネギシ アキラ"]


def test_works_named_in_running_contents_and_added_entries_are_found(site):
    fields = "505 0 $a羅生門 / 芥川 著. 山月記 / 中島敦 著.", "700 12$aMelville, Herman.$tBartleby."
    assert mapped(site, "020   $a0880291234 (Dorset Press)", "245 00$a集", *fields)["isbn"] == ["9780880291231"]
    assert site.find("山月記", "title") == site.find("bartleby", "title") == ["jpmarc:1"]


def test_hangul_in_880_is_a_searchable_spelling(site):
    mapped(site, "245 00$6880-01$a大韓民國의 性格.", "880 00$6245-01/$1$a대한 민국의 성격.")
    assert site.find("대한민국") == site.find("大韓民国") == ["jpmarc:1"]


def test_romanisation_is_used_when_there_is_no_kana(site):
    mapped(site, "245 00$6880-01$a私雨.", "880 00$6245-01/(B$aShigure no hon.")
    assert site.find("sigure") == ["jpmarc:1"]


def test_isbns_own_of_the_set_and_wrong(site):
    record = mapped(
        site, "245 00$a本", "020   $a4-00-026827-9 :$z978-4-284-30175-6 (set)$z4000000001$c1300円", "020   $c非売品"
    )
    assert record["isbn"] == ["9784000268271"]
    assert [identifier["kind"] for identifier in record["identifiers"]] == ["set_isbn", "misprinted_isbn"]
    assert [price["value"] for price in record["prices"]] == ["1300円", "非売品"]


def test_contents_divided_and_undivided(site):
    record = mapped(
        site, "245 00$a集", "505 00$t演芸風聞録 /$r水谷乙次郎 著.$g(昭和5年刊)", "505 0 $a鼻 -- 芋粥 / 芥川 著."
    )
    assert [
        (work["text"], [creator["text"] for creator in work.get("creators", [])]) for work in record["contents"]
    ] == [
        ("演芸風聞録", ["水谷乙次郎"]),
        ("鼻", []),
        ("芋粥", ["芥川"]),
    ]


def test_serial_with_numbering_holdings_and_title_changes(site):
    record = mapped(
        site,
        "008 091221c19679999ja mr p       0   d0jpn  ",
        "022 0 $a0287-7902",
        "245 00$a年報.",
        "362 0 $a13巻1号 (1984年1月)",
        "780 00$t紀要$w000000101910",
        "785 07$t新年報$g2289号-",
        "866  0$a1回-20回$z欠: 18回",
        type="as",
    )
    assert (record["material"], record["year"]) == ("serial", 1967)
    assert {"月刊", "継続刊行中", "逐次刊行物"} <= {code.get("label") for code in record["codes"]}
    assert [note["kind"] for note in record["notes"]] == ["numbering", "serial_holdings"]
    assert record["related"] == [
        {"kind": "earlier_title", "id": "jpmarc:000000101910", "title": "紀要", "detail": "継続"},
        {"kind": "later_title", "title": "新年報", "detail": "合併 2289号-"},
    ]
    assert site.find("02877902") == ["jpmarc:1"]


@pytest.mark.parametrize(
    ("type", "field", "material", "label"),
    [
        ("gm", "vd |v", "video", "DVD"),
        ("am", "fb", "braille", "点字資料"),
        ("am", "hd |f", "microform", "35mm"),
        ("jm", "sd", "sound", "録音ディスク"),
    ],
)
def test_material_and_carrier(site, type, field, material, label):
    record = mapped(site, f"007 {field}", "245 00$a物", type=type)
    assert record["material"] == material
    assert label in [code.get("label") for code in record["codes"]]


def test_foreign_record_with_100_264_and_830(site):
    record = mapped(
        site,
        "100 1 $aAusten, Jane,$d1775-1817,$eauthor.$0(DLC)n 79032879",
        "245 10$aEmma /$cJane Austen.",
        "264  1$aLondon :$bPenguin,$c[2015]",
        "264  4$c©1996",
        "490 1 $aClassics ;$v12",
        "830  0$aClassics.$0x1",
        agency="DLC",
    )
    assert (record["id"], record["year"], record["publishers"][0]["place"]) == ("marc:1", 2015, "London")
    assert record["creators"] == [
        {
            "text": "Austen, Jane",
            "kind": "work",
            "authority_id": "marc-auth:n79032879",
            "other_authority_ids": ["marc-auth:(DLC)n79032879"],
            "role": "author",
            "dates": "1775-1817",
        }
    ]
    assert record["series"] == [{"text": "Classics", "authority_id": "marc-auth:x1", "number": "12"}]


def test_authority_with_its_references_and_their_readings(site):
    record = mapped(
        site,
        "100 1 $6880-01$a栗本, 薫,$d1953-2009",
        "400 1 $6880-02$a京堂, 司",
        "500 1 $a中島, 梓$02",
        "880 1 $6100-01/$1$aクリモト, カオル,$d1953-2009",
        "880 1 $6400-02/$1$aキョウドウ, ツカサ",
        type="z ",
    )
    assert (record["kind"], record["name"], record["dates"]) == ("person", "栗本, 薫", "1953-2009")
    assert [(form["kind"], form["reading"]) for form in record["forms"]] == [
        ("preferred", "クリモト, カオル"),
        ("see_from", "キョウドウ, ツカサ"),
    ]
    assert record["see_also"] == [{"kind": "see_also", "id": "jpmarc-auth:2", "title": "中島, 梓"}]
