"""Tests the mapping of TRC records to documents."""

import pytest

from mokuroku.documents import build
from mokuroku.documents.model import Conventions
from mokuroku.documents.trc.tags import LEFT_OUT
from mokuroku.updates.current import Copy, CurrentRecord, Part
from tests.support.records import as_bytes, authority, holding, trc, whole

# 「Tタイプ」全タグ, with 010B, 010G and 677D from the later input rules. An x stands for 1 to 9.
TITLE, NAME = "ARXBFGH", "ABRGHXPYZWN"
ALL_TAGS = {
    "000": "AL", "001": "A", "003": "A", "005": "A", "010": "AFDMBG", "011": "A", "080": "AGS", "091": "AX",
    "100": "A", "101": "ACD", "102": "A", "121": "ABCEFGHIKLMN", "122": "F", "132": "A", "141": "B",
    "25x": "AEDBWFZ", "55x": TITLE + "IJD", "551": "NMZC", "45x": TITLE, "75x": NAME + "J", "261": "A",
    "265": "AFZBC", "760": NAME, "266": "A", "270": "ABZDE", "770": "AXBND", "275": "ABIEJ",
    "28x": "ADBGFZ", "58x": TITLE + "MZDC", "581": "N", "48x": TITLE, "46x": TITLE, "78x": NAME,
    "29x": "AEDBGFZ", "59x": TITLE + "IJD", "591": "C", "49x": TITLE, "47x": TITLE, "79x": NAME,
    "340": "A", "341": "A", "342": "AB", "343": "A", "344": "A", "345": "A", "346": "A", "347": "A", "348": "A",
    "349": "A", "350": "A", "541": "ARXBF", "543": "ARXBF", "545": "ARXBF", "547": "ARXBF", "548": "ARXBF",
    "549": "ARXB", "360": "BCLMJDTNRGHIOPQ", "377": "ALJ", "391": "AD", "392": "ADG",
    "640": "ABRGHXZC", "641": "ABHXZC", "642": "ABXZC", "650": "ABRGHXN", "651": "ABRGHXN", "658": "ABHXZ",
    "659": "ABHXZ", "665": "NB", "669": "A", "677": "WACEFD", "678": "WACEF", "679": "WACEF", "690": "ATDBSN",
    "801": "ABCG2", **{str(tag): "A" for tag in (*range(901, 913), 990)},
}  # fmt: skip
ITEMS = [
    (tag + subfield, tag.replace("x", n) + subfield)
    for tag, subfields in ALL_TAGS.items()
    for subfield in subfields
    for n in ("19" if "x" in tag else "x")
]
SHAPES = {"005A": "20260101", "010A": "4-00-000000-0", "010B": "9784111111111", "101A": "jpn", "770D": "202601"}
DATA = {name: SHAPES.get(name, f"A{index}") for index, (_, name) in enumerate(ITEMS)}
EVERY_ITEM = trc("1", *(f"{name} {data}" for name, data in DATA.items() if name not in ("000L", "091X")))


def document_of(items):
    """The local items are those of a holding."""
    parts = {
        part: Part(
            kind,
            1,
            [
                "\n".join(
                    f"{name}0001 {data}" for name, data in items.items() if (name[0] == "9") == bool(part)
                ).encode()
            ],
        )
        for part, kind in {"": "trc/MB", f"ML {items.get('901A')}": "trc/ML"}.items()
    }
    copy = Copy(str(items.get("901A")), parts[f"ML {items.get('901A')}"].contents)
    return build.draft(CurrentRecord("trc:1", parts, [], [copy]), Conventions("pykakasi", {}))


def matters(name):
    """Whether the item changes the document: among all the others, or as the stand-in for some that are missing."""
    stands_in_for = {
        "X": [name[:3] + code for code in "AFGPY"],
        "Z": [f"7{name[1:3]}N", "760N"],
        "D": ["270D"] * (name == "770D"),
    }
    others = {item: data for item, data in DATA.items() if item not in stands_in_for.get(name[3], [])}
    return document_of(others) != document_of({item: data for item, data in others.items() if item != name})


def test_every_listed_tag_is_mapped_or_left_out_with_a_reason():
    assert {pattern for pattern, name in ITEMS if not matters(name)} == set(LEFT_OUT)
    assert all(reason.endswith(".") for reason in LEFT_OUT.values())


def test_descriptions_pair_with_headings_by_tag_and_seq(site):
    site.ingest(
        whole(
            "1", "土佐日記", "251F1 紀／貫之∥著", "251F2 ほか‖訳", "251F3 池田／弥三郎//注", "551A トサ／ニッキ",
            "751A1 キノ，ツラユキ", "751A3 イケダ，ヤサブロウ", "751N3 110000000030001", "252A 蜻蛉日記",
            "552A カゲロウ／ニッキ", "252F 道綱母∥著", "752A ミチツナ／ノ／ハハ", "270B1 見本書房",
            "270B2 星雲社（発売）", "770A2 セイウンシャ", "282A 見本文庫", "282D ４", "582A ミホン／ブンコ",
        )
    )  # fmt: skip
    document = site.show("trc:1")
    assert [
        (creator["text"], creator["role"], creator["reading"], creator.get("authority_id"))
        for creator in document["creators"]
    ] == [
        ("紀／貫之", "著", "キノ, ツラユキ", None),
        ("ほか", "訳", "ホカ", None),
        ("池田／弥三郎", "注", "イケダ, ヤサブロウ", "trc-auth:11000000003"),
        ("道綱母", "著", "ミチツナ ノ ハハ", None),
    ]
    assert [(title["kind"], title["romaji"]) for title in document["titles"]] == [
        ("proper", "Tosa nikki"),
        ("work", "Kagerō nikki"),
    ]
    assert document["publishers"][1] == {"text": "星雲社", "reading": "セイウンシャ", "kind": "distributor"}
    assert document["series"] == [{"text": "見本文庫", "reading": "ミホン ブンコ", "number": "４"}]


@pytest.mark.parametrize(
    ("items", "year", "month"),
    [
        (["270D ２００３．３"], 2003, 3),
        (["270D 2003あとがき", "770D 200300"], 2003, None),
        (["270D 〔１９－－〕", "770D 190000"], None, None),
        (["270D 〔出版年不明〕", "770D 000000"], None, None),
        (["770D 200311"], 2003, 11),
        ([], None, None),
    ],
)
def test_dates_known_and_unknown(site, items, year, month):
    site.ingest(whole("1", "本", *items))
    assert (site.show("trc:1")["year"], site.show("trc:1")["month"]) == (year, month)


def test_codes_run_together_are_divided_and_labelled(site):
    site.ingest(whole("1", "本", "121C Ａ０Ｌ", "121K LO", "121B ZZZ"))
    labels = [(code["code"], code.get("label")) for code in site.show("trc:1")["codes"]]
    delivered = [("ZZZ", None), ("A0", "0~2歳"), ("L", "一般"), ("L", "大活字"), ("O", "オンデマンド")]
    assert labels == [*delivered, ("A", "幼児(0~5歳)")]  # the audience that includes A0


def test_av_and_foreign_books_are_read_on_the_tags_they_share(site):
    site.ingest(trc("9", "251A 交響曲", "121A E2", "151A X", type="MA"), trc("8", "251A Emma", "101A eng", type="MF"))
    assert (site.show("trc:9")["material"], site.show("trc:8")["languages"]) == ("sound", ["eng"])
    assert "151A0001 X" in site.raw("trc:9")


def test_contents_table_of_contents_and_holdings_join_their_book(site):
    site.ingest(
        trc("1", "001F 小森／陽一∥著", "501A コモリ，ヨウイチ", "005F 巽／孝之∥著", type="CA"),
        trc("1", "001A モダニズム", "001P 1-14", "005A 軟体と軍隊", "505A ナンタイ／ト／グンタイ", type="CT"),
        trc("1", "201A 第1章", "301A1 はじめに", "301A2 環境と経済", "202A 索引", type="CC"),
        holding("1", "0002", "902A K", "903A 913", "925A 寄贈") + holding("1", "0001"),
        whole("1", "講座"),
    )
    document = site.show("trc:1")
    works = [(work["text"], work.get("pages"), work["creators"][0]["text"]) for work in document["contents"]]
    assert works == [("モダニズム", "1-14", "小森／陽一"), ("軟体と軍隊", None, "巽／孝之")]
    assert document["table_of_contents"] == [
        {"text": "第1章", "sections": ["はじめに", "環境と経済"]},
        {"text": "索引"},
    ]
    assert [(copy["registration_number"], copy.get("call_number")) for copy in document["holdings"]] == [
        ("0001", None),
        ("0002", "K 913"),
    ]
    assert site.find("なんたい", "title") == site.find("こもり", "author") == site.find("環境と経済") == ["trc:1"]


@pytest.mark.parametrize(
    ("type", "tag", "kind"),
    [
        ("AA", "200", "person"), ("AO", "210", "body"), ("AP", "270", "publisher"), ("AC", "236", "set"),
        ("AS", "237", "series"), ("AB", "250", "topic"), ("AB", "215", "place"), ("AB", "230", "work"),
    ],
)  # fmt: skip
def test_forms_that_share_eleven_digits_are_one_entity(site, type, tag, kind):
    forms = {"4001": "参照", "0000": "統一", "0001": "記述"}
    site.ingest(*(authority(f"51000000001{n}", name, "ヨミ", type=type, tag=tag) for n, name in forms.items()))
    entity = site.show("trc-auth:51000000001")
    assert (entity["kind"], entity["name"]) == (kind, "統一")
    assert [form["kind"] for form in entity["forms"]] == ["preferred", "printed", "see_from"]


def test_private_characters_are_counted_shown_as_geta_and_kept(site):
    run = site.ok(
        "ingest",
        "--json",
        site.file(as_bytes(whole("1", "X村薫のY")).replace(b"X", b"\xf0\x40").replace(b"Y", b"\xf0\x41")),
    )
    assert run.json["deliveries"][0]["private_characters"] == 2
    assert "2 characters of the private area" in run.err
    assert site.show("trc:1")["title"] == "〓村薫の〓"
    assert b"\xf0\x40" in site.raw("trc:1").encode("cp932")
    site.configure('[private_characters]\nF040 = "髙"')
    assert "rebuild is needed" in site.run("search", "村").err
    site.ok("rebuild")
    assert site.titles("高村薫") == ["髙村薫の〓"]
