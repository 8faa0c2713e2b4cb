"""Tests what counts as a patch, which items it replaces, and which it leaves."""

import pytest

from tests.support.records import patch, trc, whole

FIRST = "251F1 青木／一郎∥著", "751B1 青木／一郎", "751A1 アオキ，イチロウ", "751N1 110000000010000", "751J1 釣り師。"
SECOND = "251F2 森／花子∥絵", "751B2 森／花子", "751A2 モリ，ハナコ", "751N2 110000000020000"
LIST = "658B1 河川", "658B2 湖沼", "658B3 湿原"


def creators(site):
    return [
        (creator["text"], creator["reading"], creator.get("authority_id", "")[-1:], creator.get("biography"))
        for creator in site.show("trc:1")["creators"]
    ]


@pytest.mark.parametrize(
    "record",
    [
        trc("1", "391A 賞", level="M"),
        trc("1", "000A M", "391A 賞"),
        trc("1", "000L 0002", "391A 賞"),
        patch("1", None, "391A 賞"),
    ],
)
def test_record_without_a_title_is_a_patch(site, record):
    site.ingest(whole("1", "本"), record)
    assert (site.show("trc:1")["title"], site.show("trc:1")["awards"][0]["value"]) == ("本", "賞")


def test_undated_patch_to_a_forthcoming_record_does_not_reach_the_confirmed_one(site):
    site.deliver(
        d0305=whole("1", "本題", date=""),
        d0115=patch("1", 2, "251A 仮", date=""),
        d0105=whole("1", "予告", rank="P", date=""),
    )
    assert site.show("trc:1")["title"] == "本題"


def test_patch_dated_before_its_whole_record_leaves_no_gap_and_no_clash(site):
    site.ingest(patch("1", 2, "340A 古"), whole("1", "本", date="20260201"), patch("1", 3, "377J 新", date="20260301"))
    assert (site.show("trc:1")["notes"], site.show("trc:1")["summary"], site.findings("gaps")) == ([], "新", [])
    site.ingest(patch("1", 2, "340A 後", date="20260215"))
    assert (site.show("trc:1")["notes"][0]["value"], site.findings("clashes")) == ("後", [])


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        (["251F1 ", "751B1 "], [("森／花子", "モリ, ハナコ", "2", None)]),
        ([line.replace("2 ", "1 ") for line in SECOND], [("森／花子", "モリ, ハナコ", "2", None)]),
        (
            ["251F1 山田／太郎∥著", "751A1 ヤマダ，タロウ", "251F2 ", "751B2 "],
            [("山田／太郎", "ヤマダ, タロウ", "", None)],
        ),
        (["251F1 青木／一朗∥編", "251F2 ", "751B2 "], [("青木／一朗", "アオキ, イチロウ", "1", "釣り師。")]),
        (
            ["251F1 岳人∥著", "751N1 110000000010001", "251F2 ", "751B2 "],
            [("岳人", "アオキ, イチロウ", "1", "釣り師。")],
        ),
        (
            ["251F1 あおき／いちろう∥著", "251F2 ", "751B2 "],
            [("あおき／いちろう", "アオキ, イチロウ", "1", "釣り師。")],
        ),
    ],
    ids=["blanked", "moved up", "replaced", "corrected", "another form of the same person", "its own reading"],
)
def test_reading_link_and_biography_stay_only_with_their_own_heading(site, items, expected):
    site.ingest(whole("1", "本", *FIRST, *SECOND), patch("1", 2, *items))
    assert creators(site) == expected


def test_other_headings_take_their_readings_with_them(site):
    items = (
        "251B 副題",
        "451A フクダイ",
        "281A 文庫",
        "281D 1",
        "581A ブンコ",
        "270B 書房",
        "770A ショボウ",
        "391A 賞",
        "391D 1",
    )
    contents = trc("1", "001A 甲", "501A コウ", "002A 乙", "502A オツ", type="CT")
    site.ingest(whole("1", "本", *items) + contents, patch("1", 2, "251B ", "281A ", "270B ", "391A ", "658A カセン"))
    site.ingest(trc("1", "001A ", type="CT", level="M", kind="U"))
    document = site.show("trc:1")
    assert [[heading["text"] for heading in document[field]] for field in ("titles", "contents")] == [["本"], ["乙"]]
    assert document["series"] == document["publishers"] == document["awards"] == document["subjects"] == []


def test_by_tag_a_patch_replaces_all_of_each_tag_but_never_takes_the_title(site):
    site.configure('patch_unit = "tag"')
    site.ingest(whole("1", "本", "251B 副題", "340A 注", *LIST), patch("1", 2, "251F 著者", "658B1 海洋"))
    document = site.show("trc:1")
    assert [[heading["text"] for heading in document[field]] for field in ("titles", "subjects")] == [["本"], ["海洋"]]
    assert document["notes"][0]["value"] == "注"


def test_status_says_which_unit_the_suppliers_whole_records_agree_with(each_store):
    site = each_store
    for number, patched, cumulative in [("1", ["658B1 海洋"], []), ("2", ["658B1 海洋"], []), ("3", ["340A 注"], LIST)]:
        answer = whole(number, "本", *cumulative, *patched, "801C 20260301", level=2, date="20260102")
        site.ingest(answer, whole(number, "本", *LIST), patch(number, 2, *patched))
    assert site.status()["patch_unit"] == {"setting": "item", "compared": 3, "agreed": {"item": 1, "tag": 3}}
    assert 'Set patch_unit = "tag"' in site.ok("status").out


def test_changing_the_unit_changes_the_documents_at_the_next_rebuild(site):
    site.ingest(whole("1", "本", *LIST), patch("1", 2, "658B1 海洋"))
    site.configure('patch_unit = "tag"')
    assert "patches by tag" in site.status()["index"]["problem"]
    site.ok("rebuild")
    assert (site.find("海洋"), site.find("湿原")) == (["trc:1"], [])


def test_subject_with_another_subdivision_loses_the_old_reading(site):
    site.ingest(
        whole("1", "本", "658B 日本－歴史－明治時代", "658A メイジジダイ"), patch("1", 2, "658B 日本－歴史－江戸時代")
    )
    assert (site.find("めいじ"), site.find("えどじだい")) == ([], ["trc:1"])
