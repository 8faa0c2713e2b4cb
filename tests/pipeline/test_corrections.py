"""The library's own corrections, made by `correct` and by tables."""

import pytest
from msgspec.structs import astuple
from openpyxl import Workbook

from mokuroku.pipeline.maintenance import overtaken_corrections
from tests.support.records import authority, delete, marc, patch, whole

CAT = whole(
    "1",
    "吾輩は描である",
    "551A ワガハイワ／エガキデアル",
    "251F 夏目／瀬石‖著",
    "251F2 見本／花子‖絵",
    "751A ナツメ，セセキ",
    "270B 誤植社",
    "270D 2015.3",
    "677A 410",
)


def table(*rows):
    return "".join(f"{row}\n" for row in ["id,field,value", *rows])


def title(site, record_id="trc:1"):
    return site.show(record_id)["title"]


def overtaken(site):
    with site.workspace() as workspace, workspace.store.read_transaction() as connection:
        return [astuple(found) for found in overtaken_corrections.find(connection, workspace.conventions)]


def test_all_that_follows_from_a_field_follows_its_correction(site):
    site.ingest(CAT, whole("2", "吾輩は猫である", "251F 夏目／漱石‖著"))
    rows = ["title,吾輩は猫である", "著者,夏目漱石", "Author-Reading,なつめ そうせき", "publisher,見本社"]
    rows += ["year,２０２５", "NDC,913.6", "keyword,郷土;課題図書", "keywords,名作"]
    site.ingest(table(*(f"trc:1,{row}" for row in rows)))
    book = site.show("trc:1")
    assert book["titles"][0]["generated"]
    assert "neko" in book["titles"][0]["romaji"]
    assert book["work"] == site.show("trc:2")["work"]
    assert [creator["text"] for creator in book["creators"]] == ["夏目漱石", "見本／花子"]
    assert book["creators"][0]["reading"] == "ナツメ ソウセキ"
    assert (book["date"], book["year"]) == ("2025", 2025)
    for query, field in [("見本社", "publisher"), ("913", "ndc"), ("課題図書", "subject"), ("名作", "subject")]:
        assert site.find(query, field) == ["trc:1"]
    for query, field in [("えがきである", "title"), ("瀬石", "author"), ("誤植社", "publisher"), ("410", "ndc")]:
        assert site.find(query, field) == []

    site.ok("correct", "trc:1", "reading", "わがはいわ ねこである")
    assert site.show("trc:1")["titles"][0]["reading"] == "ワガハイワ ネコデアル"
    assert "# trc:1 correction title\n吾輩は猫である\n" in site.raw("trc:1")


def test_correction_outlasts_deliveries_rebuild_and_replay(each_store, new_site):
    site = each_store
    site.deliver(d0101=CAT)
    site.ok("correct", "trc:1", "title", "猫の本")
    site.deliver(d0102=whole("1", "犬の本", level=2, date="20260102"))
    site.deliver(d0103=patch("1", 3, "251A 鳥の本", "270B 見本社", date="20260103"))
    assert site.show("trc:1")["publishers"][0]["text"] == "見本社"
    assert site.indexed() == {"trc:1": "猫の本"}
    site.ok("rebuild")
    assert site.indexed() == {"trc:1": "猫の本"}

    replayed = new_site()
    replayed.ok("replay", site.home / "archive")
    assert replayed.export() == site.export()
    assert overtaken(replayed) == overtaken(site) == [("trc:1", "title", "猫の本", "吾輩は描である", "鳥の本")]

    site.ok("correct", "trc:1", "title", "")
    assert site.indexed() == {"trc:1": "鳥の本"}
    assert overtaken(site) == []


def test_latest_correction_counts_though_it_repeats_an_earlier_one(site):
    site.ingest(CAT)
    for value in "甲乙甲":
        last = site.ok("correct", "trc:1", "title", value, "--json").json["deliveries"][0]["delivery"]
    assert title(site) == "甲"
    site.ok("withdraw", last)
    assert site.indexed() == {"trc:1": "乙"}
    site.ok("correct", "trc:1", "title", "甲")
    assert title(site) == "甲"

    site.ingest(table("trc:1,title,丙"), table("trc:1,title,丁"), table("trc:1,title,丙"))
    assert title(site) == "丙"
    assert site.ingest(table("trc:1,title,丙"))["deliveries"][0]["state"] == "already_loaded"
    site.ok("check")


def test_correction_follows_a_merge_and_the_later_of_two_counts(site):
    site.deliver(d0101=whole("1", "残る本") + whole("2", "重複の本"))
    site.ingest(table("trc:1,title,先の訂正", "trc:2,year,1999"), table("trc:2,title,後の訂正"))
    site.deliver(d0102=whole("1", "残る本", level=2, date="20260102", deletes="2"))
    assert site.indexed() == {"trc:1": "後の訂正"}
    assert site.show("trc:1")["year"] == 1999
    site.ok("withdraw", "20260102.dat")
    assert site.indexed() == {"trc:1": "先の訂正", "trc:2": "後の訂正"}
    site.ok("release", "20260102.dat")
    site.ok("correct", "trc:2", "title", "")
    assert site.indexed() == {"trc:1": "残る本"}


def test_correction_neither_stops_a_delete_nor_makes_a_record_live(site):
    assert site.ingest(table("trc:1,title,猫の本"))["waiting"] == 1
    assert site.indexed() == {}
    assert site.findings("waiting") == [("trc:1", "a correction, but no record has come under this id")]
    site.deliver(d0101=CAT)
    assert site.indexed() == {"trc:1": "猫の本"}
    site.deliver(d0102=delete("1"))
    assert site.indexed() == {}
    assert site.findings("waiting") == []
    site.deliver(d0103=whole("1", "戻った本", date="20260103"))
    assert site.indexed() == {"trc:1": "猫の本"}


def test_snapshot_neither_ends_a_correction_nor_spares_a_corrected_record(site):
    site.ingest(CAT + whole("2", "消える本"))
    fixes = site.file(table("trc:1,title,猫の本", "trc:2,title,訂正した本"))
    site.ok("ingest", "--snapshot", fixes, site.file(whole("1", "犬の本", level=2, date="20260201")))
    assert site.indexed() == {"trc:1": "猫の本"}


def test_corrected_record_keeps_the_copies_that_it_carries(site):
    site.ingest(marc("K1", "245 00$a誤った本", "952   $p9001$o913", agency="Koha"))
    copies = site.show("marc:K1")["holdings"]
    site.ok("correct", "marc:K1", "title", "正しい本")
    assert copies
    assert (title(site, "marc:K1"), site.show("marc:K1")["holdings"]) == ("正しい本", copies)


def test_corrections_of_an_authority_reach_its_books(each_engine):
    site = each_engine
    book = whole("1", "坊っちゃん", "251F 夏目／漱石‖著", "751N 110000728100000")
    site.ingest(book, authority("110000728100000", "夏目／漱石", "ナツメ，セセキ"))
    site.ok("correct", "trc-auth:110000728100000", "see-from", "愚陀仏; 夏目, 金之助")
    site.ok("correct", "trc-auth:11000072810", "reading", "ナツメ，キンチャン")
    for query in "愚陀仏", "夏目金之助", "きんちゃん":
        assert site.find(query, "author") == ["trc:1"]
    site.ok("correct", "trc-auth:11000072810", "see_from", "")
    assert site.find("愚陀仏", "author") == []


def test_correct_refuses_with_the_cause(site):
    site.ingest(CAT)
    for *arguments, cause in [
        ("trc:9", "title", "本", "no live record trc:9"),
        ("1", "title", "本", "an id has its source before it"),
        ("trc:1", "see_from", "本", "not a field of a book"),
        ("trc:1", "year", "来年", "not a year"),
        ("trc:1", "ndc", "7.6", "not an NDC number"),
        ("trc:1", "reading", "猫", "write it in kana"),
        ("trc:1", "hidden", "maybe", "yes or no"),
        ("trc:1", "title", "二\n行", "one line"),
    ]:
        run = site.run("correct", *arguments)
        assert run.status == 1
        assert cause in run.err
    assert len(site.status()["deliveries"]) == 1


def test_bad_rows_are_quarantined_by_line_and_hold_nothing_back(site):
    site.ingest(CAT)
    rows = ["trc:1,hidden,TRUE", "trc:1,title,猫, 犬", "trc:1,title", "trc:1,title,#N/A", *["trc:1,price,1"] * 8]
    run = site.run("ingest", "--json", site.file(table(*rows)))
    assert (run.json["applied"], run.json["quarantined"]) == (1, 11)
    assert "line 3: it has more cells than the header" in run.err
    assert "line 6 (trc:1): 'price' is not a field" in run.err
    assert (title(site), site.show("trc:1")["hidden"]) == ("吾輩は描である", True)


@pytest.mark.parametrize("form", ["cp932", "utf-8-sig", "utf-16", "xlsx"])
def test_table_is_detected_in_any_form(site, form):
    rows = [["ID", "Field", "Value", "理由"], ["trc:1", "title", "猫の本", "誤植のため"], ["trc:1", "year", 2025]]
    path = site.folder / "訂正"
    if form == "xlsx":
        workbook = Workbook()
        for row in rows:
            workbook.active.append(row)
        workbook.save(path)
    else:
        path.write_text("".join("\t".join(map(str, row)) + "\r\n" for row in rows), form)
    site.ok("ingest", site.file(CAT), path)
    assert (title(site), site.show("trc:1")["year"]) == ("猫の本", 2025)


@pytest.mark.parametrize("step", [1, -1])
def test_overtaken_corrections_do_not_depend_on_the_order_of_loading(site, step):
    days = [
        ("d0101", CAT),
        ("d0102", table("trc:1,title,猫の本", "trc:1,year,2025", "trc:1,keywords,名作")),
        ("d0103", patch("1", 2, "251A 犬の本", date="20260103")),
    ]
    site.deliver(**dict(days[::step]))
    assert overtaken(site) == [("trc:1", "title", "猫の本", "吾輩は描である", "犬の本")]


def test_correction_of_a_brief_record_passes_to_its_real_record(site):
    site.ingest("登録番号,書名,ISBN\n1,仮の本,9784101010137\n")
    brief_id = "brief:9784101010137"
    site.ok("correct", brief_id, "title", "先の訂正")
    summary = site.ok("correct", brief_id, "title", "後の訂正", "--json").json
    assert summary["deliveries"][0]["changed"] == 1
    assert site.indexed() == {brief_id: "後の訂正"}
    site.ingest(whole("1", "仮の本", "010A 978-4-10-101013-7"))
    assert site.indexed() == {"trc:1": "後の訂正"}
    assert overtaken(site) == [("trc:1", "title", "後の訂正", "", "仮の本")]
    site.ok("withdraw", summary["deliveries"][0]["delivery"])
    assert site.indexed() == {"trc:1": "先の訂正"}
    site.ok("correct", "trc:1", "title", "")
    assert site.indexed() == {"trc:1": "仮の本"}


def test_list_of_deleted_ids_takes_no_correction_for_a_form_of_an_authority(site):
    site.ingest(authority("110000728100000", "夏目／漱石", "ナツメ，セセキ"))
    site.ok("correct", "trc-auth:11000072810", "reading", "ナツメ，ソウセキ")
    run = site.ok("ingest", "--format", "deleted-ids", site.file("trc-auth:11000072810\n"))
    assert "has no record" not in run.err
    assert site.show("trc-auth:11000072810") is None
